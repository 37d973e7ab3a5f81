// The forks that make molds and workers. Each is the supervisor's child, and so outlives the process that forks it.
import '../repairs/index.js';
import { forkSyncWith, forkWith } from '../fork/fork.js';

/** Enough for V8's threads to finish a job. A thread that takes longer may be waiting for the event loop. */
const SYNC_TIMEOUT = 1000;

/** Midway the event loop cannot turn, so all that there is to do is wait: for the thread pool, say. */
const MIDWAY_TIMEOUT = 10_000;

let forkIsOurs = false;

/** False during a fork that the program makes for its own ends. */
export const isSiblingFork = (): boolean => forkIsOurs;

/** Forks without a turn of the event loop. `midway` is for a program that is still loading. Returns the pid, or 0. */
export function forkSiblingSync(keep: readonly number[], midway: boolean): number {
  forkIsOurs = true;
  try {
    const timeout = midway ? MIDWAY_TIMEOUT : SYNC_TIMEOUT;
    return forkSyncWith({ keep, exitHandlers: 'keep', timeout }, { sibling: true, midway })?.pid ?? 0;
  } finally {
    forkIsOurs = false;
  }
}

export async function forkSibling(keep: readonly number[]): Promise<number> {
  forkIsOurs = true;
  try {
    return (await forkWith({ keep, exitHandlers: 'keep' }, { sibling: true }))?.pid ?? 0;
  } finally {
    forkIsOurs = false;
  }
}
