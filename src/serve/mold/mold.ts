// A mold waits for the monitor in a blocking read. Its event loop stands still, so nothing of the program runs in it.
import { basename } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { registry } from '../../fork/registry.js';
import { SiblingFork } from '../program/fork-sibling.js';
import { endWithMonitor, launch, nativeChannel, tellMonitor } from '../program/link.js';
import { servers } from '../program/listen.js';
import { shareFilesMadeSoFar, stopSharingFiles } from '../program/shared-files.js';
import { assumeSlot, leaveSlot } from '../worker/identity.js';
import { dropConnections } from './connections.js';
import { prepareHeap, startWorkerHeap } from './heap.js';
import { freezeTimers, thawTimers } from './timers.js';

/** Until the first workers exist, the program's `prepare` hooks may want its connections. */
const KEEP_CONNECTIONS = 1000;

/** Forks workers on request. Returns only in a worker. */
export async function runMold(): Promise<void> {
  freezeTimers();
  leaveSlot();
  shareFilesMadeSoFar();
  prepareHeap();
  announce();

  for (let mayHaveConnections = true; ;) {
    const received = nativeChannel().receive(mayHaveConnections ? KEEP_CONNECTIONS : -1);
    if (received === null) endWithMonitor();
    if (received === undefined) {
      dropConnections();
      mayHaveConnections = false;
      continue;
    }
    const [message, fd] = received;
    if (message.type === 'exit') {
      stopSharingFiles();
      process.exit(0);
    }
    if (message.type !== 'fork' || fd === undefined) continue;

    const fork = new SiblingFork(fd);
    const { slot } = message;
    // Before the fork, so that the program's `child` hooks see it.
    if (slot !== undefined) assumeSlot(slot);
    let inWorker = slot === undefined ? forkIdle(fork) : forkAtOnce(fork);
    if (slot === undefined && inWorker) {
      const woken = waitAsSpare();
      if (woken === undefined) {
        announce();
        continue;
      }
      assumeSlot(woken);
    }
    if (inWorker === undefined) {
      inWorker = await forkWithLoop(fork);
      mayHaveConnections = true;
    }
    if (inWorker) break;
    leaveSlot();
  }
  startWorkerHeap();
  thawTimers();
}

function announce(): void {
  process.title = `forkall mold ${basename(launch.entry)}`;
  tellMonitor({ type: 'ready', pid: process.pid, keys: [...servers.keys()] });
}

/** Returns the slot that it is woken for. As an exact copy it can also replace a dead mold: undefined is returned there. */
function waitAsSpare(): number | undefined {
  process.title = `forkall spare ${basename(launch.entry)}`;
  for (;;) {
    const [message, fd] = nativeChannel().receive(-1) ?? endWithMonitor();
    if (message.type === 'wake') return message.slot;
    if (message.type !== 'promote' || fd === undefined) continue;
    if (forkIdle(new SiblingFork(fd))) return undefined;
  }
}

/** For a child that will stand still, and so cannot run hooks. True in the child. */
function forkIdle(fork: SiblingFork): boolean {
  const inChild = forkAtOnce(fork);
  if (inChild === undefined) fork.fail('The fork would need the event loop.');
  return inChild === true;
}

/** Undefined where the fork needs the event loop: for hooks, which may be asynchronous, or for work in flight. */
function forkAtOnce(fork: SiblingFork): boolean | undefined {
  if (registry().hooks.size > 0) return undefined;
  try {
    return fork.runSync();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_FORK_BUSY') return undefined;
    fork.fail(error);
    return false;
  }
}

async function forkWithLoop(fork: SiblingFork): Promise<boolean> {
  const mold = process.pid;
  // The program may now hear that its connections were dropped, and throw. That must not end the mold.
  const survive = (error: unknown): void => {
    if (process.pid === mold) return;
    process.off('uncaughtException', survive);
    if (process.listenerCount('uncaughtException') === 0) process.nextTick(rethrow, error);
  };
  process.on('uncaughtException', survive);
  try {
    if (await fork.run()) return true;
    await nextTurn();
  } catch (error) {
    fork.fail(error);
  } finally {
    process.off('uncaughtException', survive);
  }
  freezeTimers();
  return false;
}

function rethrow(error: unknown): never {
  throw error;
}
