// A mold waits for the monitor in a blocking read. Its event loop stands still, so nothing of the program runs in it.
import { registry } from '../../../fork/registry.js';
import type { ModuleList } from '../../../loading/modules/choice.js';
import { describeSharing, type Shared } from '../../../loading/sharing.js';
import { watchForChanges } from '../../../prefork/mold/changed-files.js';
import { dropConnections } from '../../../prefork/mold/descriptors.js';
import { readMemfdPayload } from '../../../ipc/memfd-payload.js';
import { refresh } from '../../../prefork/mold/refresh.js';
import { removeSharedFile, stopSharingFiles } from '../../../prefork/worker/shared-files.js';
import { standStill } from '../../../prefork/mold/stand-still.js';
import { forkAddon } from '../../../native/fork-addon.js';
import { toFailure, type MoldFacts, type ToProgram } from '../../messages.js';
import { SiblingFork } from '../program/fork-sibling.js';
import { nativeChannel, switchChannel, tellMonitor } from '../program/link.js';
import { servers } from '../program/listen.js';
import { showRole } from '../program/title.js';
import { assumeSlot, leaveSlot, WORKER_VARIABLES } from '../../../prefork/worker/identity.js';
import { prepareSurveys } from '../worker/module-list.js';
import { forkWithLoop } from './fork-with-loop.js';

/** Until the first workers exist, the program's `prepare` hooks may want its connections. */
const KEEP_CONNECTIONS = 1000;

/** The last that this process, or one that it descends from, has told the monitor. */
let lastShared: Shared | undefined;

/** For a mold that holds the whole program. Resolves only in a worker. */
export async function runWholeMold(shared: Shared, loadsOnce: boolean, awaiting: number[]): Promise<void> {
  let hasConnections = registry().hooks.size > 0;
  dropConnections(hasConnections ? awaiting : undefined);
  const mold = new Mold(shared, { loadsOnce }, false, []);
  for (let fork; (fork = mold.serve(hasConnections)) !== undefined; hasConnections = true) {
    if (await forkWithLoop(fork)) break;
    leaveSlot();
  }
  mold.startWorker();
}

/** For one that stands in the middle of loading. Returns only in a worker, with the keys on which it will listen. */
export function runStoppedMold(shared: Shared, left: readonly string[]): readonly string[] {
  const mold = new Mold(shared, { loadsOnce: false }, true, left);
  mold.serve(false);
  mold.startWorker();
  return mold.keys;
}

class Mold {
  keys: readonly string[] = [];
  readonly #facts: MoldFacts;
  readonly #midway: boolean;
  #changedFile!: () => string | undefined;
  #leaveStillness!: () => void;
  #startSurveys!: () => void;

  constructor(shared: Shared, facts: MoldFacts, midway: boolean, left: readonly string[]) {
    this.#facts = facts;
    this.#midway = midway;
    leaveSlot();
    this.#settle(lastShared ?? shared, left);
  }

  /** Forks on request. Returns undefined in a worker, and in the mold a fork that needs the event loop. */
  serve(hasConnections: boolean): SiblingFork | undefined {
    for (;;) {
      const received = receive(hasConnections ? KEEP_CONNECTIONS : -1);
      if (received === undefined) {
        dropConnections();
        hasConnections = false;
        continue;
      }
      const [message, fd] = received;
      if (message.type === 'remove') removeSharedFile(message.removal);
      if (message.type === 'exit') this.#exit();
      if (fd === undefined) continue;
      if (message.type === 'refresh' && this.#forkIdle(new SiblingFork(fd, false))) this.#refresh();
      if (message.type !== 'fork') continue;

      const fork = new SiblingFork(fd);
      this.keys = message.keys;
      if (message.slot === undefined) {
        if (this.#forkIdle(fork) && this.#waitAsSpare()) return undefined;
        continue;
      }
      // Before the fork, so that the program's `child` hooks see it.
      assumeSlot(message.slot);
      const inWorker = this.#forkAtOnce(fork);
      if (inWorker !== false) return inWorker ? undefined : fork;
      leaveSlot();
    }
  }

  startWorker(): void {
    this.#beginFork(() => {
      this.#leaveStillness();
      this.#startSurveys();
    });
  }

  /** A new fork's first steps. They run inside the program's call, which must not hear of a failure. */
  #beginFork(steps: () => void): void {
    try {
      const changed = this.#changedFile();
      if (changed !== undefined) throw new Error(`${changed} has changed since the mold was made`);
      steps();
    } catch (error) {
      tellMonitor({ type: 'crashed', failure: toFailure(error) });
      forkAddon().exitNow(1);
    }
  }

  #settle(shared: Shared, left: readonly string[]): void {
    lastShared = shared;
    this.#changedFile = watchForChanges(this.#midway ? left : []);
    this.#startSurveys = this.#midway ? () => {} : prepareSurveys();
    this.#leaveStillness = standStill({
      roots: servers,
      midway: this.#midway,
      sharesOffsets: this.#facts.loadsOnce,
    });
    this.#announce();
  }

  #announce(): void {
    showRole('mold');
    const sharesData = [...registry().repairs].some(({ name }) => name === 'rcu');
    const mold = { ...this.#facts, sharing: describeSharing(lastShared!), sharesData };
    tellMonitor({ type: 'ready', pid: process.pid, keys: [...servers.keys()], mold });
  }

  /** A mold that is only standing in for the workers has nothing to clean up, and its handlers would act on old state. */
  #exit(): never {
    if (!this.#facts.loadsOnce) forkAddon().exitNow(0);
    stopSharingFiles();
    process.exit(0);
  }

  /** In a fork of the mold. */
  #refresh(): void {
    this.#beginFork(() => {
      const list = readMemfdPayload<ModuleList>(receive(-1)![1]!);
      const { fd } = nativeChannel();
      const left = refresh(list, WORKER_VARIABLES, { keep: [fd], onFork: () => switchChannel(fd) });
      const { length } = list.modules;
      this.#settle({ ...lastShared!, sharedModules: length - left.length, modules: length }, left);
    });
  }

  /** True when it is woken for a slot. As an exact copy it can also replace a dead mold: false is returned there. */
  #waitAsSpare(): boolean {
    showRole('spare');
    for (;;) {
      const [message, fd] = receive(-1)!;
      if (message.type === 'wake') return (assumeSlot(message.slot), true);
      if (message.type !== 'promote' || fd === undefined) continue;
      if (this.#forkIdle(new SiblingFork(fd))) return (this.#announce(), false);
    }
  }

  /** For a child that will stand still, and so cannot run hooks. True in the child. */
  #forkIdle(fork: SiblingFork): boolean {
    const inChild = this.#forkAtOnce(fork);
    if (inChild === undefined) fork.fail('The fork would need the event loop.');
    return inChild === true;
  }

  /** Undefined where the fork needs the event loop: for hooks, which may be asynchronous, or for work in flight. */
  #forkAtOnce(fork: SiblingFork): boolean | undefined {
    if (!this.#midway && registry().hooks.size > 0) return undefined;
    try {
      return fork.runSync(this.#midway);
    } catch (error) {
      if (!this.#midway && (error as NodeJS.ErrnoException).code === 'ERR_FORK_BUSY') return undefined;
      fork.fail(error);
      return false;
    }
  }
}

/** A monitor that closes the channel wants only this process gone. */
function receive(timeout: number): [ToProgram, number | undefined] | undefined {
  const received = nativeChannel().receive(timeout);
  return received === null ? forkAddon().exitNow(0) : received;
}
