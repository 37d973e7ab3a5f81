// The primary's side of a mold, from the spawn of the first worker, of which the mold is a copy, to the mold's exit.
import { closeSync } from 'node:fs';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { watchForExits } from '../../fork/children.js';
import { adopt, isRunning, reapChildren, setReferenced } from '../../ipc/reaper.js';
import { NativeChannel, type Attachment } from '../../ipc/channel.js';
import { writeMemfdPayload, readMemfdPayload } from '../../ipc/memfd-payload.js';
import { continueIfStopped } from '../../ipc/proc.js';
import { findChanged, findModifiedSince, type Fingerprints } from '../../loading/fingerprints.js';
import type { Inputs } from '../../loading/inputs.js';
import type { ToMold, ToPrimary, Variables } from '../messages.js';
import type { DeferredWorker } from './deferred-worker.js';
import { findLoadTimeout } from './load-timeout.js';

/** Between checks of a first worker that is still loading, or of a mold that has yet to answer. */
const POLL_INTERVAL_MS = 500;
const FORK_TIMEOUT_MS = 30_000;

// Taken at load time: test frameworks replace these.
const [after, cancel, nextTurn] = [setTimeout, clearTimeout, setImmediate];
const now = () => Number(process.hrtime.bigint()) / 1e6;

interface Job {
  readonly worker: DeferredWorker;
  readonly variables: Variables;
}

/** The job that the mold is working on. It is done when both the mold and the new process have reported. */
interface ActiveJob extends Job {
  pid?: number;
  isAnswered?: boolean;
  waitStatus?: number;
}

export class Mold {
  /** The first worker's. */
  firstPid: number | undefined;
  readonly #channel: NativeChannel<ToPrimary, ToMold>;
  readonly #since = Date.now();
  readonly #start = now();
  readonly #queue: Job[] = [];
  #active: ActiveJob | undefined;
  #ready: { pid: number; sharing: string; files: Fingerprints } | undefined;
  #spawnReason: string | undefined;
  #endReason: string | undefined;
  #isRetiring = false;
  #deadline = now() + POLL_INTERVAL_MS;
  #timer: NodeJS.Timeout | undefined;

  /** Call it just before the first worker is spawned, which gets the other end of the channel. */
  constructor(fd: number) {
    watchForExits();
    this.#channel = new NativeChannel(fd, false);
    this.#channel.listen(
      (message, attachment) => this.#onMessage(message, attachment),
      () => this.#onEnd(),
    );
    this.#channel.setReferenced(false);
  }

  /** Why workers must be spawned for now, although a new mold would not help, completing "since ...". */
  get spawnReason(): string | undefined {
    if (this.#ready || this.#endReason || this.#spawnReason) return this.#spawnReason;
    return findLoadTimeout(this.firstPid, now() - this.#start);
  }

  get #isBusy(): boolean {
    return this.#active !== undefined || this.#queue.length > 0;
  }

  /** Why this mold must be replaced, if so. */
  findStaleReason(): string | undefined {
    this.#channel.flush();
    if (this.#spawnReason !== undefined) return undefined;
    const [changed] = this.#endReason === undefined ? findChanged(this.#ready?.files ?? []) : [];
    return changed === undefined ? this.#endReason : `${changed} has changed`;
  }

  enqueue(worker: DeferredWorker, variables: Variables): void {
    this.#queue.push({ worker, variables });
    this.#advance();
  }

  /** Blocks until the worker has a process. It is spawned if the mold is not ready within `timeoutMs`. */
  waitSync(worker: DeferredWorker, timeoutMs: number, reason: string): void {
    const until = now() + timeoutMs;
    while (worker.isPending) {
      const endsAtTimeout = this.#ready === undefined && until < this.#deadline;
      const left = Math.max(0, (endsAtTimeout ? until : this.#deadline) - now());
      // Poll, because a process that dies while it starts sends no message.
      const received = this.#channel.receive(Math.ceil(Math.min(left, 100)));
      if (received) this.#onMessage(...received);
      else if (received === null) this.#onEnd();
      else if (left > 0) this.#checkActive();
      else if (endsAtTimeout) this.#spawnQueued(reason, worker);
      else this.#onDeadline();
    }
  }

  /** The mold ends once it has forked the workers in its queue. */
  retire(): void {
    this.#isRetiring = true;
    this.#continueMold();
    this.#advance();
  }

  close(): void {
    cancel(this.#timer);
    this.#channel.close();
  }

  #onMessage(message: ToPrimary, attachment: Attachment): void {
    const active = this.#active;
    if (message.type === 'copy') {
      adoptUnreferenced(message.pid, () => {});
    } else if (message.type === 'ready') {
      this.#onReady(message.pid, message.message, attachment as number | undefined);
    } else if (message.type === 'alone') {
      this.#spawnQueued((this.#spawnReason = message.reason));
    } else if (active?.worker.request.id !== message.id) {
      return;
    } else if (message.type === 'failed') {
      this.#active = undefined;
      active.worker.spawnInstead(`its fork failed: ${message.reason}`);
    } else {
      if (active.pid === undefined)
        adoptUnreferenced((active.pid = message.pid), (status) => this.#onExit(active, status));
      if (message.type === 'forked') active.isAnswered = true;
      else active.worker.onForked(message.pid, this.#ready!.sharing);
    }
    this.#advance();
  }

  #onReady(pid: number, sharing: string, payload: number | undefined): void {
    // The kernel drops a descriptor for which the primary has no room.
    if (payload === undefined) return this.#onEnd('the primary is short of descriptors');
    const { data, code } = readMemfdPayload<Inputs>(payload);
    this.#ready = { pid, sharing, files: [...data, ...code] };
    const changed = findModifiedSince(code, this.#since) ?? findChanged(data)[0];
    if (changed !== undefined) this.#onEnd(`${changed} has changed`);
  }

  #onExit(active: ActiveJob, waitStatus: number): void {
    // Read its 'running' message first, or this would count as a failed fork.
    this.#channel.flush();
    if (active === this.#active) {
      active.waitStatus = waitStatus;
      this.#advance();
    } else if (active.worker.pid === active.pid) {
      active.worker.onExit(waitStatus);
    }
  }

  #continueMold(): void {
    if (this.#ready !== undefined && isRunning(this.#ready.pid)) continueIfStopped(this.#ready.pid);
  }

  #checkActive(): void {
    this.#continueMold();
    if (this.#active?.pid !== undefined) reapChildren();
  }

  #advance(): void {
    const active = this.#active;
    if (active?.isAnswered && (!active.worker.isPending || active.waitStatus !== undefined))
      this.#finish(active);
    while (this.#ready && !this.#active && this.#queue.length > 0) this.#send(this.#queue.shift()!);
    cancel(this.#timer);
    const delay = Math.min(Math.max(0, this.#deadline - now()), POLL_INTERVAL_MS);
    if (this.#isBusy) this.#timer = after(() => this.#onTimer(), delay);
    // Not before it is ready: copies that are still to be made must report their pids, to be reaped.
    else if (this.#isRetiring && this.#ready) this.#channel.close();
  }

  #finish({ worker, waitStatus }: ActiveJob): void {
    this.#active = undefined;
    if (worker.isPending) worker.spawnInstead('its fork ended before it ran the program');
    else if (waitStatus !== undefined) worker.onExit(waitStatus);
  }

  /** One job at a time, so that the channel never fills up. */
  #send(job: Job): void {
    const { worker, variables } = job;
    let payload: number | undefined;
    try {
      if (variables.length > 0) payload = writeMemfdPayload(variables);
    } catch (error) {
      return worker.spawnInstead((error as Error).message);
    }
    this.#active = { ...job };
    this.#deadline = now() + FORK_TIMEOUT_MS;
    const isSent =
      [...worker.descriptors].every(([at, fd]) => this.#channel.send({ type: 'descriptor', at }, fd)) &&
      this.#channel.send(
        { type: 'fork', id: worker.request.id, hasVariables: payload !== undefined },
        payload,
      );
    if (payload !== undefined) closeSync(payload);
    if (!isSent) this.#onEnd();
  }

  /** The primary itself may have been blocked, so read the channel first. */
  #onTimer(): void {
    this.#channel.flush();
    this.#continueMold();
    if (this.#isBusy && now() >= this.#deadline) this.#onDeadline();
    else this.#advance();
  }

  #onDeadline(): void {
    if (this.#ready === undefined) {
      const { spawnReason } = this;
      if (spawnReason !== undefined) this.#spawnQueued(spawnReason);
      this.#deadline = now() + POLL_INTERVAL_MS;
    } else {
      // The channel then closes, and by that time it is known whether the worker runs.
      const isStuck = (pid?: number): pid is number => pid !== this.#active?.worker.pid && isRunning(pid!);
      for (const pid of [this.#ready.pid, this.#active?.pid].filter(isStuck)) process.kill(pid, 'SIGKILL');
      this.#deadline = now() + FORK_TIMEOUT_MS;
    }
    this.#advance();
  }

  #onEnd(reason = this.#ready ? 'its mold has ended' : 'the first worker left no mold'): void {
    this.#endReason ??= reason;
    this.#channel.close();
    if (this.#active !== undefined) this.#finish(this.#active);
    this.#spawnQueued(reason);
  }

  #spawnQueued(reason: string, only?: DeferredWorker): void {
    for (const job of this.#queue.splice(0)) {
      if (only === undefined || job.worker === only) job.worker.spawnInstead(reason);
      else this.#queue.push(job);
    }
    if (!this.#isBusy) cancel(this.#timer);
  }
}

/** Each process of a group is forked as the primary's own child, and may exit before the primary learns its pid. */
function adoptUnreferenced(pid: number, onExit: (waitStatus: number) => void): void {
  adopt(pid, onExit);
  setReferenced(pid, false);
  nextTurn(reapChildren);
}
