// What a process does to become a mold, and what a fork of it does to become a worker.
import { allTimers } from '../../internals/timers.js';
import { filesWithOffsets, takeOwnOffsets } from './descriptors.js';
import { heapSize, prepareHeap, startWorkerHeap } from './heap.js';
import { shareFilesMadeSoFar } from '../worker/shared-files.js';
import { freezeTimers, thawTimers } from './timers.js';

export interface Stillness {
  /** Where the data that requests read can be reached from. */
  readonly roots?: unknown;
  /** The program is in the middle of loading. */
  readonly midway: boolean;
  /** The program may count on its workers having one offset in a file, or one lock on it. */
  readonly sharesOffsets?: boolean;
}

/** Bytes. Less is not worth the collections. */
const WORTH_SHARING = 12 * 2 ** 20;

/** The size of the heap that this process has in common with the first run. */
let commonSize = 0;

/** In the first run, just before it leaves the copy that becomes the mold, so that it shares their pages too. */
export function prepareForCopy(): void {
  shareFilesMadeSoFar();
  if (heapSize() < WORTH_SHARING) return;
  prepareHeap(undefined);
  commonSize = heapSize();
}

/** Returns what each worker calls first. */
export function standStill({ roots, midway, sharesOffsets }: Stillness): () => void {
  if (!midway) {
    freezeTimers();
    shareFilesMadeSoFar();
  }
  // Compacting moves every object, after which the first run has none in common with the rest.
  prepareHeap(roots, !midway || heapSize() > 2 * commonSize);
  const files = sharesOffsets ? [] : filesWithOffsets();
  return () => {
    takeOwnOffsets(files);
    startWorkerHeap();
    // A time-out for a step of the set-up has all of its time, as in a spawned worker.
    if (midway) for (const timer of allTimers()) timer.refresh();
    else thawTimers();
  };
}
