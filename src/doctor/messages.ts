import type { Finding } from '../fork/repair.js';
import type { Sharing } from '../loading/sharing.js';
import type { ActKind } from '../packages/index.js';
import type { SafeAct } from '../packages/safe-acts.js';
import type { Launch } from '../prefork/bootstrap/launch.js';
import type { Secret } from '../prefork/first-run/secrets.js';
import type { Values } from './two-runs/capture.js';

/** The probe's end of its channel to the doctor. Not Node's IPC, which the program would see and use. */
export const CHANNEL_FD = 3;

/** What sets one run of the program apart from the others. */
export interface RunPlan {
  /** The worker's number. */
  readonly slot: number;
  /** Whether to measure the heap at each act. */
  readonly weighs?: boolean;
  /** Whose values to send: those of the loaded program, if it has done a private act, or those of the mold. */
  readonly captures?: 'program' | 'mold' | undefined;
  readonly trial?: {
    readonly safeActs: readonly SafeAct[];
    /** The end of its range at which `Math.random` answers each of them first. */
    readonly extreme: 'low' | 'high';
    /** Those that the program draws are shared anyway, so both runs of a trial get the same. */
    readonly secrets: readonly Secret[];
    /** A mold that has no more than this of either has gained too little for its heap to be read. */
    readonly toBeat: { readonly heapBytes: number; readonly sharedModules: number };
  };
}

export interface DoctorLaunch extends Launch, RunPlan {
  readonly doctorPid: number;
  readonly entry: string;
  readonly args: readonly string[];
  readonly share: 'auto' | 'all' | 'libraries';
}

/** A private act, with all its repetitions by the same files. */
export interface SeenAct {
  readonly kind: ActKind;
  /** Completes a sentence that begins with the actor. */
  readonly what: string;
  /** A line of the program, or a package. */
  readonly actor: string;
  /** For a package: the file and the line. */
  readonly place: string | undefined;
  /** The nearest caller outside the actor's package. */
  readonly asker: string | undefined;
  /** The actor's file and its callers', as the holders of values name them. */
  readonly files: readonly string[];
  /** The declaration that would allow it, if one can be written. */
  readonly safeAct: SafeAct | undefined;
  readonly affectsEarlierCode: boolean;
  /** A library's top level was running, so that a mold could preload it but for this act. */
  readonly isInLibrary: boolean;
  /** Bytes of heap that each worker fills for itself from this act to the next. 0 in a run that does not weigh. */
  readonly gainBytes: number;
}

export interface MoldFacts {
  readonly heapBytes: number;
  /** The declarations on trial without which it would not be as it is. */
  readonly used: readonly SafeAct[];
  readonly secrets: readonly Secret[];
}

export interface Report {
  readonly sharing: Sharing;
  readonly findings: readonly Finding[];
  /** The findings are only notes, since the loaded program is not forked. */
  readonly isHarmless: boolean;
  /** The findings as they are for a fork of the loaded program. */
  readonly findingsOfWhole: readonly Finding[];
  /** In the order in which they first happened. */
  readonly acts: readonly SeenAct[];
  /** Undefined unless workers would load a part of the program themselves. */
  readonly mold: MoldFacts | undefined;
  readonly application: { readonly manifest: string; readonly safeActs: readonly SafeAct[] };
}

/** From the probe, one to a line as JSON. */
export type ProbeMessage =
  | { type: 'report'; report: Report }
  | { type: 'failure'; code: string; message: string }
  /** The program has loaded, and a capture begins, which `--timeout` does not limit. */
  | { type: 'capturing' }
  | { type: 'values'; values?: Values; error?: string }
  /** A Unix socket that the program made, and that has to go even if the probe is killed. */
  | { type: 'socket'; path: string };
