// What passes between the primary and a group: a first worker, the copies of it, and the mold that one becomes.
import type { Launch } from '../prefork/bootstrap/launch.js';

/** Node's own, for the worker's id. */
export const ID_VARIABLE = 'NODE_UNIQUE_ID';

/** What the first worker is told. */
export interface ClusterLaunch extends Launch {
  /** The descriptor of the group's channel. */
  readonly control: number;
  /** The descriptors that `stdio` gives a worker, and those among them that each gets anew. */
  readonly given: readonly number[];
  readonly replaced: readonly number[];
  /** The variables that may differ between the group's workers. */
  readonly privateVariables: readonly string[];
}

/** The values in which a worker's environment differs from the first worker's. Null stands for none. */
export type Variables = readonly (readonly [name: string, value: string | null])[];

export type ToMold =
  /** With the open file that the next worker is to have at this number. */
  | { type: 'descriptor'; at: number }
  /** With a memfd payload of Variables, if it has any. */
  | { type: 'fork'; id: number; hasVariables: boolean };

export type ToPrimary =
  /** From each copy, since it is the primary's child and has to be reaped there. */
  | { type: 'copy'; pid: number }
  /** With a memfd payload of the Inputs that have gone into the mold. */
  | { type: 'ready'; pid: number; message: string }
  /** There will be no mold. The reason completes "since ...". */
  | { type: 'alone'; reason: string }
  /** The mold's two answers, after it has closed the worker's descriptors. */
  | { type: 'forked'; id: number; pid: number }
  | { type: 'failed'; id: number; reason: string }
  /** From the worker itself, before any of the program runs in it. It may come before 'forked'. */
  | { type: 'running'; id: number; pid: number };
