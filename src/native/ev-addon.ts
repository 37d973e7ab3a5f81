import { loadAddon } from './load.js';

/** Time-outs are whole milliseconds, and -1 is none. A wait that a signal interrupts returns 0. */
export interface EvAddon {
  /** Closes a descriptor that one of the `...Open` functions returned. */
  close(fd: number): void;
  /** A number for the file behind a descriptor, or -1 if it is closed. */
  identify(fd: number): number;
  /** Both return how many bytes were moved, or -1 for EAGAIN. */
  read(fd: number, buffer: Uint8Array): number;
  write(fd: number, bytes: Uint8Array): number;

  /** Writes the monotonic time and the wall time. */
  readClocks(times: Float64Array): void;
  /** Once armed, the descriptor turns readable when the wall clock is set. Arming again resets it. */
  jumpAlarmOpen(): number;
  jumpAlarmArm(fd: number): void;

  epollOpen(): number;
  epollEmpty(set: number): void;
  /** Returns 0 or errno. */
  epollControl(set: number, operation: number, fd: number, events: number, tag: number): number;
  /** 32-bit words: the set, the time-out and the count of events, then for each its flags, descriptor and tag. */
  readonly epollExchange: ArrayBuffer;
  /** Takes its arguments from `epollExchange` and leaves its results there. */
  epollWait(): void;
  /** `entries` holds `count` times struct pollfd. */
  poll(entries: Int32Array, count: number, timeout: number): number;
  /** Returns -1 if a descriptor is closed. */
  select(readable: Int32Array, writable: Int32Array, timeout: number): number;

  inotifyOpen(): number;
  /** Returns the watch, or errno negated. */
  inotifyAdd(fd: number, path: string, mask: number): number;
  inotifyRemove(fd: number, watch: number): void;
  /** The watches that have news; -1 stands for events that the kernel dropped. */
  inotifyRead(fd: number): number[];

  wakeupOpen(): number;
  wakeupAddress(fd: number): number;
  /** From any thread. Does nothing once the descriptor is closed. */
  wakeupSend(address: number): void;
  wakeupClear(fd: number): void;

  signalsOpen(): number;
  /** 0 stops listening, 1 listens, and 2 also claims the signal: false if another receiver has done so. */
  signalsListen(fd: number, signal: number, interest: 0 | 1 | 2): boolean;
  /** Whether `signalsTake` has signals that the descriptor no longer shows. */
  signalsWaiting(fd: number): boolean;
  signalsTake(fd: number): number[];

  /** Has Node's loop watch an epoll set until that is closed. `afterWait` returns true if it is worth calling again. */
  driverOpen(set: number, beforeWait: (audit: boolean) => void, afterWait: () => boolean): void;
  /** Asks for `beforeWait` before Node's loop next blocks. */
  driverWake(set: number): void;
  /** Whether the set keeps Node running. */
  driverHold(set: number, held: boolean): void;
  /**
   * Asks for `afterWait` when the set is readable, at the time-out, or with `everyTurn` after any wait of Node's.
   * With an `auditDelay`, `beforeWait(true)` is called that long after any activity of Node's.
   */
  driverArm(set: number, timeout: number, everyTurn: boolean, auditDelay: number): void;
}

let addon: EvAddon | undefined;

// V8 keeps the addon's own object as a hash table; the copy's functions are found without a look-up.
export const evAddon = (): EvAddon => (addon ??= { ...loadAddon<EvAddon>('ev') });
