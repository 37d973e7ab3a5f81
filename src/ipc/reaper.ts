// Reaps the children that libuv did not spawn. Only a subreaper waits for any child: other processes wait for the
// pids given to `adopt`, so that child_process and other libraries still get their own statuses.
import type { ChildProcess } from 'node:child_process';
import { clearInterval, setInterval } from 'node:timers';
import { watchSignal, type SignalHandle } from '../internals/signals.js';
import { forkAddon } from '../native/fork-addon.js';
import { serveAddon } from '../native/serve-addon.js';

type ExitListener = (pid: number, waitStatus: number) => void;

const SIGCHLD = 17;

/** Milliseconds. libuv drops signals once 4,096 wait for the loop, so SIGCHLD alone could leave an exit unnoticed. */
const POLL_INTERVAL = 1000;

const MAX_UNCLAIMED = 256;

// Taken at load time: test frameworks replace these.
const [every, cancel] = [setInterval, clearInterval];

const running = new Map<number, (waitStatus: number) => void>();
const referenced = new Set<number>();
const listeners = new Set<ExitListener>();
let signal: SignalHandle | undefined;
let poll: NodeJS.Timeout | undefined;

let isSubreaper = false;
const spawned = new Set<number>();
/** A subreaper can reap a child before it has been told the pid. */
const unclaimed: { pid: number; waitStatus: number; at: number }[] = [];

/** Reaps adopted children on SIGCHLD. False if it does so already. */
export function startReaping(): boolean {
  if (signal !== undefined) return false;
  signal = watchSignal(SIGCHLD, reapChildren);
  return true;
}

/** From now on, any descendant whose parent dies becomes a child of this process, and every child is reaped. */
export function becomeSubreaper(): void {
  serveAddon().adoptOrphans();
  isSubreaper = true;
  // Not `watchSignal`: a supervisor must also work on a Node whose internals cannot be found.
  process.on('SIGCHLD', reapChildren);
  reapChildren();
}

/** A subreaper must call this for each child that it spawns, in the same tick. */
export function leaveToLibuv(child: ChildProcess): void {
  spawned.add(child.pid!);
  child.once('exit', () => {
    spawned.delete(child.pid!);
    reapChildren();
  });
}

/** If a subreaper has reaped `pid` since the time `since`, `onExit` is called at once. */
export function adopt(pid: number, onExit: (waitStatus: number) => void, since = Infinity): void {
  const early = unclaimed.find((exit) => exit.pid === pid && exit.at >= since);
  if (early !== undefined) return onExit(early.waitStatus);
  running.set(pid, onExit);
  if (signal !== undefined || isSubreaper) poll ??= every(reapChildren, POLL_INTERVAL).unref();
  setReferenced(pid, true);
}

/** Whether `pid` is an adopted child that has not been reaped, so that the pid is still its own. */
export function isRunning(pid: number): boolean {
  return running.has(pid);
}

export function hasChildren(): boolean {
  return running.size > 0;
}

export function setReferenced(pid: number, keepsAlive: boolean): void {
  if (keepsAlive && running.has(pid)) referenced.add(pid);
  else referenced.delete(pid);
  if (referenced.size > 0) signal?.ref();
  else signal?.unref();
}

/** Reaps the children that have exited, without waiting for SIGCHLD. */
export function reapChildren(): void {
  if (!isSubreaper) return running.forEach((_, pid) => report(pid, forkAddon().reap(pid, false)));
  // A child of libuv's hides the others until libuv has reaped it.
  for (let pid; (pid = serveAddon().nextDeadChild()) !== 0 && !spawned.has(pid);)
    report(pid, serveAddon().reap(pid));
}

export function killAndReap(pid: number): void {
  if (!running.has(pid)) return;
  process.kill(pid, 'SIGKILL');
  report(pid, forkAddon().reap(pid, true));
}

/** Listens for the exit of every adopted child. Returns a function that stops it. */
export function onChildExit(listener: ExitListener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** For a new fork, whose parent's other children are its siblings. */
export function forgetChildren(): void {
  running.clear();
  referenced.clear();
  signal?.unref();
  stopPolling();
}

function stopPolling(): void {
  cancel(poll);
  poll = undefined;
}

function report(pid: number, waitStatus: number | undefined): void {
  if (waitStatus === undefined) return;
  const onExit = running.get(pid);
  if (onExit === undefined) {
    if (unclaimed.push({ pid, waitStatus, at: performance.now() }) > MAX_UNCLAIMED) unclaimed.shift();
    return;
  }
  running.delete(pid);
  if (running.size === 0) stopPolling();
  setReferenced(pid, false);
  onExit(waitStatus);
  for (const listener of [...listeners]) listener(pid, waitStatus);
}
