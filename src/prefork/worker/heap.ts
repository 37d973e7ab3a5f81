// Keeps a worker's own pages few.
import { canFork } from '../../native/load.js';
import { memoryAddon } from '../../native/memory-addon.js';
import { GROWTH_PERCENT, userTunesYoungGeneration } from '../mold/heap.js';
import { userSetsFlag } from '../v8-flags.js';
import { skipIdleCollection } from './idle-collection.js';
import { shrinkWhenIdle } from './shrinking.js';
import { startTrimming } from './trimming.js';

/** The share of a worker's CPU time that collecting a generation may take before it gets more room. */
const COLLECTION_SHARE = 0.03;

/** A share that is never reached. What a program loads survives at any size, so that cost is no reason to grow. */
const NO_GROWTH = 100;

/** Bytes. Much survives in a large application too: more room takes a third more memory, and saves a tenth of the time. */
const LARGE_HEAP = 40 * 2 ** 20;

export function startWorkerHeap(isLoading: boolean): void {
  govern(isLoading ? NO_GROWTH : COLLECTION_SHARE);
  skipIdleCollection();
  shrinkWhenIdle();
  startTrimming();
}

export const governWhileLoading = (): void => govern(NO_GROWTH);

/** A mold collects its whole heap afterwards, so its old generation is left to V8. */
export const governFutureMold = (): void => govern(NO_GROWTH, 0);

/** Leaves both generations to V8 again. */
export function stopGoverning(): void {
  if (canFork) memoryAddon().governCollector(0, 0, false);
}

export function governAfterLoading(heapSize: number): void {
  if (heapSize <= LARGE_HEAP) govern(COLLECTION_SHARE);
}

function govern(share: number, percent = GROWTH_PERCENT): void {
  const room = userSetsFlag('heap-growing-percent') ? 0 : percent;
  // The program may have set its flag since the last call.
  if (userTunesYoungGeneration()) stopGoverning();
  else if (canFork) memoryAddon().governCollector(share, room, !userSetsFlag('pretenuring'));
}
