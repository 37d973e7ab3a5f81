// Keeps the mold's pages shared, and the workers' own pages few. docs/memory.md tells what writes to them.
import { runInNewContext } from 'node:vm';
import { memoryAddon } from '../../native/memory-addon.js';
import { servers } from '../program/listen.js';
import { userSetsFlag, withV8Flag } from '../v8-flags.js';
import { skipIdleCollection } from './idle-collection.js';
import { joinRopes } from './ropes.js';
import { startTrimming, stopTrimming } from './trimming.js';

/** The share of a worker's CPU time that scavenges may take before its young generation grows. */
const SCAVENGE_SHARE = 0.05;

/** A user who sets one of these has chosen how the young generation is to be collected. */
const YOUNG_FLAGS = ['semi-space', 'scavenge', 'minor-m', 'single-threaded', 'predictable'];

/** By how much a worker's heap may grow before its first full collection. V8 would pick 10 for an idle mold. */
const FIRST_GROWTH_PERCENT = 30;

/** Called once in each mold, loaded or promoted, before it forks workers. */
export function prepareHeap(): void {
  const collect = globalThis.gc ?? withV8Flag('expose-gc', true, () => runInNewContext('gc') as () => void);
  stopTrimming();
  joinRopes(servers);
  // Garbage left now would be collected by every worker, each writing to its own copy of the pages.
  collect();
  // And each would put its new objects into the holes.
  withV8Flag('compact-on-every-full-gc', true, collect);
  withV8Flag('heap-growing-percent', FIRST_GROWTH_PERCENT, memoryAddon().shrinkHeap);
  memoryAddon().trimMalloc();
}

/** Called first thing in each forked worker. */
export function startWorkerHeap(): void {
  if (!YOUNG_FLAGS.some(userSetsFlag)) memoryAddon().governYoungGeneration(SCAVENGE_SHARE);
  skipIdleCollection();
  startTrimming();
}
