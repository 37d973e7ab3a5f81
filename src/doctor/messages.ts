import type { Finding } from '../fork/repair.js';
import type { Sharing } from '../loading/sharing.js';
import type { Launch } from '../prefork/bootstrap/launch.js';

/** The probe's end of its channel to the doctor. Not Node's IPC, which the program would see and use. */
export const CHANNEL_FD = 3;

export interface DoctorLaunch extends Launch {
  readonly doctorPid: number;
  readonly entry: string;
  readonly args: readonly string[];
  readonly share: 'auto' | 'all' | 'libraries';
}

export interface Report {
  readonly sharing: Sharing;
  readonly findings: readonly Finding[];
}

/** From the probe, one to a line as JSON. */
export type ProbeMessage =
  | { type: 'report'; report: Report }
  | { type: 'failure'; code: string; message: string }
  /** A Unix socket that the program made, and that has to go even if the probe is killed. */
  | { type: 'socket'; path: string };
