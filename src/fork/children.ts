import { clearInterval, setInterval } from 'node:timers';
import { watchSignal, type SignalHandle } from '../internals/signals.js';
import { forkAddon } from '../native/fork-addon.js';
import { addRepair } from './registry.js';

type ExitListener = (pid: number, waitStatus: number) => void;

const SIGCHLD = 17;

/** Milliseconds. libuv drops signals once 4,096 wait for the loop, so SIGCHLD alone could leave an exit unnoticed. */
const LOOK_EVERY = 1000;

// Taken at load time: test frameworks replace these.
const [every, cancel] = [setInterval, clearInterval];

const running = new Map<number, (waitStatus: number) => void>();
const referenced = new Set<number>();
const listeners = new Set<ExitListener>();
let signal: SignalHandle | undefined;
let backstop: NodeJS.Timeout | undefined;

/** Call before a fork, so that no exit goes unnoticed. */
export function watchForExits(): void {
  if (signal !== undefined) return;
  signal = watchSignal(SIGCHLD, reapChildren);
  addRepair({ name: 'children', prepare: () => running.size > 0, child: forgetChildren });
}

/** In a child, the parent's other children are siblings. */
function forgetChildren(): void {
  running.clear();
  referenced.clear();
  signal?.unref();
  stopBackstop();
}

function stopBackstop(): void {
  cancel(backstop);
  backstop = undefined;
}

export function adopt(pid: number, onExit: (waitStatus: number) => void): void {
  running.set(pid, onExit);
  if (signal !== undefined) backstop ??= every(reapChildren, LOOK_EVERY).unref();
  setReferenced(pid, true);
}

/** Whether `pid` is a child of this very process that has not been reaped, so that the pid is still its own. */
export function isRunning(pid: number): boolean {
  return running.has(pid);
}

export function setReferenced(pid: number, keepsAlive: boolean): void {
  if (keepsAlive && running.has(pid)) referenced.add(pid);
  else referenced.delete(pid);
  if (referenced.size > 0) signal?.ref();
  else signal?.unref();
}

function reap(pid: number, block: boolean): void {
  const onExit = running.get(pid);
  const status = onExit && forkAddon().reap(pid, block);
  if (status === undefined) return;
  running.delete(pid);
  if (running.size === 0) stopBackstop();
  setReferenced(pid, false);
  onExit!(status);
  for (const listener of [...listeners]) listener(pid, status);
}

/** Collects the children that have ended. Their 'exit' events follow in a later tick. */
export function reapChildren(): void {
  for (const pid of running.keys()) reap(pid, false);
}

/** Takes back a child whose fork failed after all. */
export function killAndReap(pid: number): void {
  if (!running.has(pid)) return;
  process.kill(pid, 'SIGKILL');
  reap(pid, true);
}

export function forkedChildren(): number[] {
  return [...running.keys()];
}

/** Hears of the end of every child that `fork` made. Returns "remove". */
export function onChildExit(listener: ExitListener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}
