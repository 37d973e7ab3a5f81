// Keeps the mold's pages shared. docs/memory.md tells what writes to them.
import { getHeapCodeStatistics, getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { canFork } from '../../native/load.js';
import { memoryAddon } from '../../native/memory-addon.js';
import { changeV8Flag, userSetsFlag, withV8Flag, yieldToProgramFlags } from '../v8-flags.js';
import { joinRopes } from './ropes.js';

/** A user who sets one of these has chosen how the young generation is to be collected. */
const YOUNG_FLAGS = ['semi-space', 'scavenge', 'minor-m', 'single-threaded', 'predictable'];

/** By how much a worker's heap may at least grow between full collections. V8 picks from 10, when idle, to 300. */
export const GROWTH_PERCENT = 30;

/** Bytes. Compacting a larger heap would delay the start by many seconds. */
const COMPACT_UP_TO = 512 * 2 ** 20;

/** Bytes that may stay free in the old generation. To close so few holes is not worth twice the heap for a moment. */
const MAX_HOLES = 2 ** 20;

/**
 * Bytes: Node's own value before 24. One of its later 64 KB slabs lasts through several scavenges of a small young
 * generation, so each is promoted, and they pile up until they cause a full collection.
 */
const BUFFER_POOL_SIZE = 8192;

/** Bytes. A smaller heap is not worth the collections before a copy. */
const WORTH_SHARING = 12 * 2 ** 20;

/** The size of the heap when it was last prepared, in this process or one that it was forked from. */
let preparedSize = 0;

/** The size of the heap that this process has in common with the first run. */
let commonSize = 0;

export const heapSize = (): number => getHeapStatistics().used_heap_size;

export const userTunesYoungGeneration = (): boolean => YOUNG_FLAGS.some(userSetsFlag);

export const hasOutgrownMold = (): boolean => heapSize() > preparedSize * (1 + GROWTH_PERCENT / 100);

/** Called before the program loads, so that it can choose otherwise. */
export function prepareHeapForProgram(): void {
  if (!userTunesYoungGeneration()) Buffer.poolSize = BUFFER_POOL_SIZE;
  // Each full collection would note in every function how long it has gone unused, and at last free its bytecode.
  // In a shared heap, both cost more than the bytecode does.
  changeV8Flag('flush-bytecode', false);
  yieldToProgramFlags();
  // Before the first fork, so that all have the same.
  if (canFork) memoryAddon().openSourceStore();
}

/** In the copy from before the program, which would else hold the garbage of Node's start for as long as it waits. */
export function shrinkEarlyCopy(): void {
  shrink();
  memoryAddon().trimMalloc();
}

/** In the first run, just before it leaves the copy that becomes the mold, so that it shares their pages too. */
export function prepareHeapForCopy(): void {
  if (heapSize() < WORTH_SHARING) return;
  prepareHeap(undefined, true);
  commonSize = preparedSize;
}

/** Called once in each mold, before it forks workers. Requests begin at `servers`. */
export function prepareHeap(servers: unknown, midway: boolean): void {
  // Near its limit, V8 takes a few collections in a row that free nothing for the end of its memory.
  withV8Flag('detect-ineffective-gcs-near-heap-limit', false, () => {
    joinRopes(servers);
    // What the parser has freed, before the collections take more.
    memoryAddon().trimMalloc();
    if (midway) {
      // The first run goes on to load the same modules. V8 lets go only of texts that have survived a collection.
      borrowCollector()?.();
      memoryAddon().shareSources(true);
    }
    // Garbage left now would be collected by every worker, each writing to its own copy of the pages.
    shrink();
    // Each worker would put its new objects into the holes.
    const collect = mayCompact(midway) && hasHoles() && borrowCollector();
    if (!collect) return;
    withV8Flag('compact-on-every-full-gc', true, collect);
    shrink();
  });
  memoryAddon().trimMalloc();
  preparedSize = heapSize();
}

/** V8 compacts only the emptiest pages in this. */
const shrink = (): void => withV8Flag('heap-growing-percent', GROWTH_PERCENT, memoryAddon().shrinkHeap);

function hasHoles(): boolean {
  // This finishes the sweeping. V8 knows only of the holes in pages that it has swept.
  getHeapCodeStatistics();
  const old = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'old_space');
  return old === undefined || old.space_available_size > MAX_HOLES;
}

/** Undefined if the user's flags hide it. */
function borrowCollector(): (() => void) | undefined {
  return withV8Flag('expose-gc', true, () => runInNewContext('globalThis.gc') as (() => void) | undefined);
}

function mayCompact(midway: boolean): boolean {
  const size = heapSize();
  // It moves every object, after which the first run and the mold have none in common.
  if (midway && size <= 2 * commonSize) return false;
  // V8 copies the whole heap before it frees the old pages.
  return size <= COMPACT_UP_TO && size * 2 <= process.availableMemory();
}
