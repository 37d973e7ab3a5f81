import type { Finding } from '../fork/repair.js';

/** The probe's end of its channel to the doctor. Not Node's IPC, which the program would see and use. */
export const CHANNEL_FD = 3;

/** From the probe, one to a line as JSON. */
export type ProbeMessage =
  | { type: 'findings'; findings: Finding[] }
  | { type: 'failure'; code: string; message: string }
  /** A Unix socket that the program made, and that has to go even if the probe is killed. */
  | { type: 'socket'; path: string };
