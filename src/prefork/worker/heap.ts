// Keeps a worker's own pages few.
import { setTimeout } from 'node:timers';
import { memoryAddon } from '../../native/memory-addon.js';
import { GROWTH_PERCENT, hasOutgrownMold, userTunesYoungGeneration } from '../mold/heap.js';
import { userSetsFlag } from '../v8-flags.js';
import { skipIdleCollection } from './idle-collection.js';
import { startTrimming } from './trimming.js';

/** The share of a worker's CPU time that collecting a generation may take before it gets more room. */
const COLLECTION_SHARE = 0.03;

/** So long after its start, a worker that has loaded the program by itself collects what that left. */
const FIRST_COLLECTION_MS = 2000;

export function startWorkerHeap(): void {
  const room = userSetsFlag('heap-growing-percent') ? 0 : GROWTH_PERCENT;
  if (!userTunesYoungGeneration())
    memoryAddon().governCollector(COLLECTION_SHARE, room, !userSetsFlag('pretenuring'));
  // Until a collection sets a new limit, V8's own holds, which may be four times the heap.
  if (hasOutgrownMold()) setTimeout(() => memoryAddon().beginCollection(), FIRST_COLLECTION_MS).unref();
  skipIdleCollection();
  startTrimming();
}
