import { READ, WRITE } from '../events.js';

/** Where a back end reports. No method calls the program's code. */
export interface Sink {
  ready(fd: number, events: number): void;
  /** Whether the descriptor still stands for the file that is watched. If not, its watchers fail. */
  confirm(fd: number): boolean;
  fail(fd: number): void;
}

/** A way of asking the kernel which descriptors are ready. */
export interface Backend {
  /** An epoll set that is readable when `wait` has something to report, or -1. */
  readonly fd: number;
  /** Whether `wait` has something to report although `fd` is not readable. */
  readonly hasReady: boolean;
  /** Whether the kernel's state has gone wrong, so that the back end needs `reset`. */
  readonly spoiled: boolean;
  /** Sets the events of interest; 0 forgets the descriptor. Returns false if the kernel refuses it. */
  watch(fd: number, events: number): boolean;
  /** Returns whether anything happened. A time-out of -1 is none. */
  wait(timeout: number, sink: Sink): boolean;
  /** Drops what the kernel knows. The caller then watches every descriptor again. */
  reset(): void;
  close(): void;
}

// poll and epoll share these values.
export const KERNEL_IN = 0x1;
export const KERNEL_OUT = 0x4;
export const KERNEL_INVALID = 0x20;
const KERNEL_ERROR_OR_HANGUP = 0x8 | 0x10;

/** A broken descriptor counts as ready both ways: the read or write that follows tells what happened. */
export function eventsOf(flags: number): number {
  if ((flags & KERNEL_ERROR_OR_HANGUP) !== 0) return READ | WRITE;
  return (flags & KERNEL_IN ? READ : 0) | (flags & KERNEL_OUT ? WRITE : 0);
}

/** `words` itself if it has `length` or more, else a copy that has, of even length. */
export function withRoom(words: Int32Array, length: number): Int32Array {
  if (length <= words.length) return words;
  const grown = new Int32Array(2 * length);
  grown.set(words);
  return grown;
}
