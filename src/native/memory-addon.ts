import { loadAddon } from './load.js';

export type V8Flag =
  | 'compact-on-every-full-gc'
  | 'detect-ineffective-gcs-near-heap-limit'
  | 'expose-gc'
  | 'flush-bytecode'
  | 'heap-growing-percent'
  | 'memory-reducer-gc-count';

export interface MemoryAddon {
  /**
   * Changes a flag in V8's memory, so that code caches stay valid. False if it does not have its default, or if this V8
   * lacks it or keeps it in an unknown place.
   */
  changeFlag(name: V8Flag, value: number): boolean;
  /** Gives a changed flag its default again. */
  resetFlag(name: V8Flag): void;
  /** Starts a full collection that goes on beside the program. */
  beginCollection(): void;
  /** Collects all garbage, and gives back the young generation and the pages that V8 keeps in reserve. */
  shrinkHeap(): void;
  /** Gives the free pages of all of malloc's arenas back to the kernel. */
  trimMalloc(): void;
  /**
   * From now on each generation gets more room only while collecting it takes more than about `share` of this thread's
   * CPU time. The old one has at least `roomPercent` of room for garbage; 0 leaves that to V8. With
   * `steersPretenuring`, which takes V8's flag for that to be on, it is switched off where it harms.
   * A `share` of 0 leaves the young generation to V8. False if V8 lacks the means, and in a Worker.
   */
  governCollector(share: number, roomPercent: number, steersPretenuring: boolean): boolean;
  /**
   * Joins the concatenated strings that `root` leads to, up to `budget` bytes, and counts them. On a V8 that it does
   * not understand it returns undefined or throws. `inModule` is the only export of an ES module.
   */
  joinRopes(root: unknown, budget: number, inModule: unknown): number | undefined;
  /** Maps the memory in which this process and its forks keep the text of their scripts. False if it cannot. */
  openSourceStore(): boolean;
  /**
   * Takes the text of each script out of V8's heap, if the store has the same or `mayAdd` lets it be put there. Returns
   * the bytes that have become garbage, or undefined without a store or on a V8 that it does not understand.
   */
  shareSources(mayAdd: boolean): number | undefined;
}

export const memoryAddon = (): MemoryAddon => loadAddon<MemoryAddon>('memory');
