import { loadAddon } from './load.js';

export interface IsolateAddon {
  createMemoryFile(): number;
  /** Makes this child mark the outcome file and exit when its heap is full. */
  reportOutOfMemory(fd: number): void;

  countMicrotasks(): number;
  /** Discards the oldest ones. */
  dropMicrotasks(count: number): void;

  /** Discards the signals that libuv has caught but not yet passed on. */
  dropSignals(): void;

  /** Requests for the thread pool whose callbacks have not run. */
  countPoolRequests(): number;
  /** Those of them that are done, and wait in the loop's list. */
  countPoolResults(): number;
  /** Blocks until that many threads of the pool are free at once, or the time is up. Returns how many were. */
  drainPool(threads: number, milliseconds: number): number;
  /** Discards the oldest `results`, and stops the loop from waiting for that many `requests`. */
  dropPoolResults(results: number, requests: number): void;

  /** Calls `start`, which must not throw, and runs the event loop on top of the current stack. */
  restartLoop(start: () => void): never;
}

export const isolateAddon = (): IsolateAddon => loadAddon<IsolateAddon>('isolate');
