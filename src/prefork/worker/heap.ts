// Keeps a worker's own pages few.
import { getHeapStatistics } from 'node:v8';
import { memoryAddon } from '../../native/memory-addon.js';
import { GROWTH_PERCENT, userTunesYoungGeneration } from '../mold/heap.js';
import { userSetsFlag } from '../v8-flags.js';
import { skipIdleCollection } from './idle-collection.js';
import { shrinkWhenIdle } from './shrinking.js';
import { startTrimming } from './trimming.js';

/** The share of a worker's CPU time that collecting a generation may take before it gets more room. */
const SHARES = {
  usual: 0.03,
  // What a program loads survives at any size, so the cost of collecting then is no reason to grow.
  loading: 100,
  // Much survives in a large application too. More room there takes a third more memory, and saves a tenth of the time.
  large: 0.4,
};

/** Bytes. */
const LARGE_HEAP = 40 * 2 ** 20;

export function startWorkerHeap(isLoading: boolean): void {
  govern(isLoading ? SHARES.loading : SHARES.usual);
  skipIdleCollection();
  shrinkWhenIdle();
  startTrimming();
}

export const governWhileLoading = (): void => govern(SHARES.loading);

export const governAfterLoading = (): void =>
  govern(getHeapStatistics().used_heap_size > LARGE_HEAP ? SHARES.large : SHARES.usual);

function govern(share: number): void {
  const room = userSetsFlag('heap-growing-percent') ? 0 : GROWTH_PERCENT;
  if (!userTunesYoungGeneration()) memoryAddon().governCollector(share, room, !userSetsFlag('pretenuring'));
}
