import { loadAddon } from './load.js';

export interface ForkAddon {
  /** One double: the fork id, or 0 in a process that has not claimed one yet. */
  readonly idMemory: ArrayBuffer;
  claimId(): number;

  /**
   * Waits `timeoutMs` at most for the other threads, and forks. Returns the pid, 0 in the child, a text
   * that names what is busy, or undefined if there are Workers and no script for them.
   */
  fork(
    timeoutMs: number,
    keep: Int32Array,
    cut: Int32Array,
    asSibling: boolean,
    diesWithParent: boolean,
    workerScript: string | undefined,
  ): number | string | undefined;
  takeHold(reason: string): number;
  releaseHold(id: number): void;

  pid(): number;
  /** `process.uptime()` counts from now, as it does from a fork. */
  restartUptime(): void;
  /** Sets `performance.now()` back by so many milliseconds. False if it cannot. */
  postponeTimeOrigin(ms: number): boolean;
  /** The wait status, undefined while it runs, or -1 if someone else has reaped it. */
  reap(pid: number, block: boolean): number | undefined;
  socketPair(): [number, number];
  /** Whether the last fork put a dead socket in this descriptor's place. */
  isCut(fd: number): boolean;
  /** Of a connected stream socket: '127.0.0.1:5432', '[::1]:5432', a path or '@name'. Undefined for anything else. */
  peerOf(fd: number): string | undefined;

  activeRequests(): number;
  /** Calls `list` while every handle of this thread's loop is referenced. */
  listAllHandles<T>(list: () => T): T;
  /** Keeps libuv from removing the path of the Unix socket `fd` when it closes; with -1, of every one. */
  disownSocketPaths(fd: number): void;
  isWatchingFiles(): boolean;
  watchFilesAgain(): void;

  /** `state` is Node's exit state; `defaultCode[0]` is the status of a natural end for which nothing set one. */
  exitQuietlyInChildren(state: Int32Array, defaultCode: Int32Array): void;
  exitNow(code: number): never;
}

export const forkAddon = (): ForkAddon => loadAddon<ForkAddon>('fork');
