import { loadAddon } from './load.js';

export interface MemoryAddon {
  /** Collects all garbage, and gives back the young generation and the pages that V8 keeps in reserve. */
  shrinkHeap(): void;
  /** Gives the free pages of malloc's heaps back to the kernel. */
  trimMalloc(): void;
  /**
   * From now on the young generation grows only while scavenges take more than `share` of this thread's CPU time.
   * Until the next full collection, they leave the old generation `roomPercent` of room; 0 leaves that to V8.
   * False if V8 lacks the means, or if another thread is governed already.
   */
  governYoungGeneration(share: number, roomPercent: number): boolean;
  /**
   * Joins the concatenated strings that `root` leads to, up to `budget` bytes, and counts them. On a V8 that it does
   * not understand it returns undefined or throws. `inModule` is the only export of an ES module.
   */
  joinRopes(root: unknown, budget: number, inModule: unknown): number | undefined;
}

export const memoryAddon = (): MemoryAddon => loadAddon<MemoryAddon>('memory');
