// A worker that a mold is to fork. Its ChildProcess, streams and channel exist at once; its process comes later.
import { closeSync } from 'node:fs';
import { setImmediate } from 'node:timers';
import { decodeWaitStatus } from '../../fork/child.js';
import { isRunning, setReferenced } from '../../ipc/reaper.js';
import type { StandIn } from '../../internals/spawn.js';
import { descriptorsAddon } from '../../native/descriptors-addon.js';
import { forkAddon } from '../../native/fork-addon.js';
import { reportForked, reportSpawned } from './report.js';
import { commandOf, isReplaced, sourceOf, type Request } from './request.js';

/** libuv's number for it. */
const ESRCH = -3;

// Taken at load time: test frameworks replace these.
const [nextTurn, sendSignal] = [setImmediate, process.kill.bind(process)];

export class DeferredWorker implements StandIn {
  readonly request: Request;
  /** The worker's ends, by the number that each is to have there. Open until the worker has a process. */
  readonly descriptors = new Map<number, number>();
  readonly #waitSync: (isForSignal: boolean) => void;
  #isPending = true;
  #wasSpawned = false;
  #pid: number | undefined;
  #isReferenced = true;

  /** `waitSync` blocks until this worker has a process, or is known to get none. Throws for lack of descriptors. */
  constructor(request: Request, waitSync: (isForSignal: boolean) => void) {
    this.request = request;
    this.#waitSync = waitSync;
    this.#openDescriptors();
    request.spawn.putOff(this, () => (waitSync(false), this.#pid));
  }

  get isPending(): boolean {
    return this.#isPending;
  }

  get pid(): number | undefined {
    return this.#pid;
  }

  onForked(pid: number, sharing: string): void {
    this.#setPid(pid);
    setReferenced(pid, this.#isReferenced);
    reportForked(this.request.id, pid, sharing);
  }

  /** `reason` completes "since ...". */
  spawnInstead(reason: string): void {
    const { spawn, id } = this.request;
    const stdio = spawn.options.stdio.map((entry, at) => {
      const fd = this.descriptors.get(at);
      return fd === undefined ? entry : { type: 'fd' as const, fd };
    });
    const { error, pid } = spawn.start({ ...commandOf(this.request), stdio });
    this.#wasSpawned = true;
    this.#setPid(pid);
    if (error !== 0) nextTurn(() => spawn.end(error, null));
    else if (!this.#isReferenced) spawn.child.unref();
    reportSpawned(id, pid, reason);
  }

  onExit(waitStatus: number): void {
    const { code, signal } = decodeWaitStatus(waitStatus);
    // A whole turn later, so that the end of the channel is read first: 'disconnect' comes before 'exit'.
    nextTurn(() => nextTurn(() => this.request.spawn.end(code ?? 0, signal)));
  }

  kill(signal: number): number {
    this.#waitSync(true);
    if (this.#pid === undefined) return ESRCH;
    if (this.#wasSpawned) return this.request.spawn.child.kill(signal) ? 0 : ESRCH;
    try {
      // Once it has been reaped, the pid may be another process's.
      return isRunning(this.#pid) && sendSignal(this.#pid, signal) ? 0 : ESRCH;
    } catch (error) {
      return (error as NodeJS.ErrnoException).errno ?? ESRCH;
    }
  }

  ref(): void {
    this.#setReferenced(true);
  }

  unref(): void {
    this.#setReferenced(false);
  }

  close(): void {}

  #setReferenced(isReferenced: boolean): void {
    this.#isReferenced = isReferenced;
    if (this.#pid !== undefined) setReferenced(this.#pid, isReferenced);
  }

  #setPid(pid: number | undefined): void {
    this.#isPending = false;
    this.#pid = pid;
    this.request.spawn.setPid(pid);
    this.#closeDescriptors();
  }

  /** Duplicates the descriptors that the program gave, since it may close them once cluster.fork() returns. */
  #openDescriptors(): void {
    const { stdio } = this.request.spawn.options;
    const ownEnds = new Map<number, number>();
    try {
      for (const [at, entry] of stdio.entries()) {
        if (!isReplaced(entry, at)) continue;
        const source = sourceOf(entry);
        const [own, theirs] =
          source === undefined
            ? forkAddon().socketPair()
            : [undefined, descriptorsAddon().duplicate(source, 3)];
        this.descriptors.set(at, theirs);
        if (own !== undefined) ownEnds.set(at, own);
      }
    } catch (error) {
      for (const fd of ownEnds.values()) closeSync(fd);
      this.#closeDescriptors();
      throw error;
    }
    for (const [at, fd] of ownEnds) stdio[at]!.handle!.open(fd);
  }

  #closeDescriptors(): void {
    for (const fd of this.descriptors.values()) closeSync(fd);
    this.descriptors.clear();
  }
}
