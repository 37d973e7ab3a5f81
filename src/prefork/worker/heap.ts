// Keeps a worker's own pages few.
import { memoryAddon } from '../../native/memory-addon.js';
import { GROWTH_PERCENT, userTunesYoungGeneration } from '../mold/heap.js';
import { userSetsFlag } from '../v8-flags.js';
import { skipIdleCollection } from './idle-collection.js';
import { shrinkWhenIdle } from './shrinking.js';
import { startTrimming } from './trimming.js';

/** The share of a worker's CPU time that collecting a generation may take before it gets more room. */
const COLLECTION_SHARE = 0.03;

export function startWorkerHeap(): void {
  const room = userSetsFlag('heap-growing-percent') ? 0 : GROWTH_PERCENT;
  if (!userTunesYoungGeneration())
    memoryAddon().governCollector(COLLECTION_SHARE, room, !userSetsFlag('pretenuring'));
  skipIdleCollection();
  shrinkWhenIdle();
  startTrimming();
}
