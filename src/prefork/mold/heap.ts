// Keeps the mold's pages shared, and the workers' own pages few. docs/memory.md tells what writes to them.
import { setTimeout } from 'node:timers';
import { getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { memoryAddon } from '../../native/memory-addon.js';
import { userSetsFlag, withV8Flag } from '../v8-flags.js';
import { skipIdleCollection } from '../worker/idle-collection.js';
import { joinRopes } from './ropes.js';
import { startTrimming, stopTrimming } from '../worker/trimming.js';

/** The share of a worker's CPU time that collecting a generation may take before it gets more room. */
const COLLECTION_SHARE = 0.03;

/** A user who sets one of these has chosen how the young generation is to be collected. */
const YOUNG_FLAGS = ['semi-space', 'scavenge', 'minor-m', 'single-threaded', 'predictable'];

/** By how much a worker's heap may at least grow between full collections. V8 picks from 10, when idle, to 300. */
const GROWTH_PERCENT = 30;

/** Bytes. Compacting a larger heap would delay the start by many seconds. */
const COMPACT_UP_TO = 512 * 2 ** 20;

/**
 * Bytes: Node's own value before 24. One of its later 64 KB slabs lasts through several scavenges of a small young
 * generation, so each is promoted, and they pile up until they cause a full collection.
 */
const BUFFER_POOL_SIZE = 8192;

/** Milliseconds after its start at which a worker that has loaded the program by itself collects what that left. */
const FIRST_COLLECTION = 2000;

/** The size of the heap when `prepareHeap` last ran, in this process or one that it was forked from. */
let preparedSize = 0;

export const heapSize = (): number => getHeapStatistics().used_heap_size;

/** Called before the program loads, so that it can choose otherwise. */
export function shrinkBufferPool(): void {
  if (!YOUNG_FLAGS.some(userSetsFlag)) Buffer.poolSize = BUFFER_POOL_SIZE;
}

/** Called once in each mold, loaded or promoted, before it forks workers. Requests begin at `servers`. */
export function prepareHeap(servers: unknown, compacts = true): void {
  stopTrimming();
  // Near its limit, V8 takes a few collections in a row that free nothing for the end of its memory.
  withV8Flag('detect-ineffective-gcs-near-heap-limit', false, () => {
    joinRopes(servers);
    // Garbage left now would be collected by every worker, each writing to its own copy of the pages.
    const collect = borrowCollector();
    collect?.();
    // And each would put its new objects into the holes.
    if (collect && compacts && canCompact()) withV8Flag('compact-on-every-full-gc', true, collect);
    withV8Flag('heap-growing-percent', GROWTH_PERCENT, memoryAddon().shrinkHeap);
  });
  memoryAddon().trimMalloc();
  preparedSize = heapSize();
}

/** Called first thing in each forked worker, and in a first run that has become one. */
export function startWorkerHeap(): void {
  const room = userSetsFlag('heap-growing-percent') ? 0 : GROWTH_PERCENT;
  if (!YOUNG_FLAGS.some(userSetsFlag))
    memoryAddon().governCollector(COLLECTION_SHARE, room, !userSetsFlag('pretenuring'));
  // Until a collection sets a new limit, V8's own holds, which may be four times the heap.
  const hasOutgrownLimit = heapSize() > preparedSize * (1 + GROWTH_PERCENT / 100);
  if (hasOutgrownLimit) setTimeout(memoryAddon().beginCollection, FIRST_COLLECTION).unref();
  skipIdleCollection();
  startTrimming();
}

/** Undefined if the user's flags hide it. */
function borrowCollector(): (() => void) | undefined {
  return withV8Flag('expose-gc', true, () => runInNewContext('globalThis.gc') as (() => void) | undefined);
}

/** V8 copies the whole heap before it frees the old pages. */
function canCompact(): boolean {
  const size = heapSize();
  return size <= COMPACT_UP_TO && size * 2 <= process.availableMemory();
}
