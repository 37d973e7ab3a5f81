// Keeps a worker's own pages few.
import { memoryAddon } from '../../native/memory-addon.js';
import { GROWTH_PERCENT, userTunesYoungGeneration } from '../mold/heap.js';
import { userSetsFlag } from '../v8-flags.js';
import { skipIdleCollection } from './idle-collection.js';
import { shrinkWhenIdle } from './shrinking.js';
import { startTrimming } from './trimming.js';

/** The share of a worker's CPU time that collecting a generation may take before it gets more room. */
const COLLECTION_SHARE = 0.03;

/** What a program loads survives at any size, so the cost of collecting then is no reason to grow. */
const WHILE_LOADING = 100;

export function startWorkerHeap(isLoading: boolean): void {
  governCollector(isLoading);
  skipIdleCollection();
  shrinkWhenIdle();
  startTrimming();
}

export function governCollector(isLoading: boolean): void {
  const share = isLoading ? WHILE_LOADING : COLLECTION_SHARE;
  const room = userSetsFlag('heap-growing-percent') ? 0 : GROWTH_PERCENT;
  if (!userTunesYoungGeneration()) memoryAddon().governCollector(share, room, !userSetsFlag('pretenuring'));
}
