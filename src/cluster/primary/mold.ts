// The primary's hold on a mold: from the start of the first worker, of which the mold is a copy, to the mold's end.
import { closeSync } from 'node:fs';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { adopt, isRunning, reapChildren, setReferenced, watchForExits } from '../../fork/children.js';
import { NativeChannel, type Attachment } from '../../ipc/channel.js';
import { writeMemfdPayload, readMemfdPayload } from '../../ipc/memfd-payload.js';
import type { Sources, ToMold, ToPrimary, Variables } from '../messages.js';
import { Freshness } from './freshness.js';
import type { OrderedWorker } from './deferred-worker.js';
import { findLateness } from './load-timeout.js';

/** Milliseconds: between looks at a first worker that is still loading, and for a fork. */
const LOOK_EVERY = 500;
const FORK_LIMIT = 30_000;

// Taken at load time: test frameworks replace these.
const [after, cancel, nextTurn] = [setTimeout, clearTimeout, setImmediate];
const now = () => Number(process.hrtime.bigint()) / 1e6;

interface Order {
  readonly worker: OrderedWorker;
  readonly variables: Variables;
}

/** The order that the mold is working on. It is done when both the mold and the new process have been heard of. */
interface Sent extends Order {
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
  readonly #waiting: Order[] = [];
  #sent: Sent | undefined;
  #ready: { pid: number; sharing: string; freshness: Freshness } | undefined;
  #refusal: string | undefined;
  #end: string | undefined;
  #isRetiring = false;
  #deadline = now() + LOOK_EVERY;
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

  /** Why a worker must not be ordered now although no other mold would do better, completing "since ...". */
  get refusal(): string | undefined {
    if (this.#ready || this.#end || this.#refusal) return this.#refusal;
    return findLateness(this.firstPid, now() - this.#start);
  }

  get isBusy(): boolean {
    return this.#sent !== undefined || this.#waiting.length > 0;
  }

  /** Why it takes a new mold, as things stand at this moment. */
  findFault(): string | undefined {
    this.#channel.flush();
    if (this.#refusal !== undefined) return undefined;
    const changed = this.#end === undefined ? this.#ready?.freshness.findChange() : undefined;
    return changed === undefined ? this.#end : `${changed} has changed`;
  }

  order(worker: OrderedWorker, variables: Variables): void {
    this.#waiting.push({ worker, variables });
    this.#advance();
  }

  /** Blocks until the worker has a process. It is spawned if the mold is not ready within `patience` milliseconds. */
  settle(worker: OrderedWorker, patience: number, reason: string): void {
    const until = now() + patience;
    while (!worker.isSettled) {
      const isImpatient = this.#ready === undefined && until < this.#deadline;
      const left = Math.max(0, (isImpatient ? until : this.#deadline) - now());
      // In slices: a process that has died on the way says nothing.
      const received = this.#channel.receive(Math.ceil(Math.min(left, 100)));
      if (received) this.#onMessage(...received);
      else if (received === null) this.#onEnd();
      else if (left > 0) this.#reapSent();
      else if (isImpatient) this.#spawnWaiting(reason, worker);
      else this.#onDeadline();
    }
  }

  /** The mold ends once it has forked the workers that were ordered. */
  retire(): void {
    this.#isRetiring = true;
    this.#advance();
  }

  /** In a fork of the primary. */
  disown(): void {
    cancel(this.#timer);
    this.#channel.close();
  }

  #onMessage(message: ToPrimary, attachment: Attachment): void {
    const sent = this.#sent;
    if (message.type === 'copy') {
      adoptQuietly(message.pid, () => {});
    } else if (message.type === 'ready') {
      this.#onReady(message.pid, message.message, attachment as number | undefined);
    } else if (message.type === 'alone') {
      this.#spawnWaiting((this.#refusal = message.reason));
    } else if (sent?.worker.request.id !== message.id) {
      return;
    } else if (message.type === 'failed') {
      this.#sent = undefined;
      sent.worker.spawnInstead(`its fork failed: ${message.reason}`);
    } else {
      if (sent.pid === undefined)
        adoptQuietly((sent.pid = message.pid), (status) => this.#onExit(sent, status));
      if (message.type === 'forked') sent.isAnswered = true;
      else sent.worker.onForked(message.pid, this.#ready!.sharing);
    }
    this.#advance();
  }

  #onReady(pid: number, sharing: string, payload: number | undefined): void {
    // The kernel drops a descriptor for which the primary has no room.
    if (payload === undefined) return this.#onEnd('the primary is short of descriptors');
    const freshness = new Freshness(readMemfdPayload<Sources>(payload), this.#since);
    this.#ready = { pid, sharing, freshness };
    if (freshness.changed !== undefined) this.#onEnd(`${freshness.changed} has changed`);
  }

  #onExit(sent: Sent, waitStatus: number): void {
    // Whether it had said 'running' must be known before it is taken for a fork that never came to life.
    this.#channel.flush();
    if (sent === this.#sent) {
      sent.waitStatus = waitStatus;
      this.#advance();
    } else if (sent.worker.pid === sent.pid) {
      sent.worker.onExit(waitStatus);
    }
  }

  #reapSent(): void {
    if (this.#sent?.pid !== undefined) reapChildren();
  }

  #advance(): void {
    const sent = this.#sent;
    if (sent?.isAnswered && (sent.worker.isSettled || sent.waitStatus !== undefined)) this.#finish(sent);
    while (this.#ready && !this.#sent && this.#waiting.length > 0) this.#send(this.#waiting.shift()!);
    cancel(this.#timer);
    if (this.isBusy) this.#timer = after(() => this.#onTimer(), Math.max(0, this.#deadline - now()));
    // Not before it is ready: the copies that are yet to be made have to be heard of.
    else if (this.#isRetiring && this.#ready) this.#channel.close();
  }

  #finish({ worker, waitStatus }: Sent): void {
    this.#sent = undefined;
    if (!worker.isSettled) worker.spawnInstead('its fork did not come to life');
    else if (waitStatus !== undefined) worker.onExit(waitStatus);
  }

  /** One order at a time, so that the channel never fills up. */
  #send(order: Order): void {
    const { worker, variables } = order;
    let payload: number | undefined;
    try {
      if (variables.length > 0) payload = writeMemfdPayload(variables);
    } catch (error) {
      return worker.spawnInstead((error as Error).message);
    }
    this.#sent = { ...order };
    this.#deadline = now() + FORK_LIMIT;
    const isSent =
      [...worker.descriptors].every(([at, fd]) => this.#channel.send({ type: 'descriptor', at }, fd)) &&
      this.#channel.send(
        { type: 'fork', id: worker.request.id, hasVariables: payload !== undefined },
        payload,
      );
    if (payload !== undefined) closeSync(payload);
    if (!isSent) this.#onEnd();
  }

  /** The primary may itself have been held up, with the answer waiting for it. */
  #onTimer(): void {
    this.#channel.flush();
    if (this.isBusy && now() >= this.#deadline) this.#onDeadline();
    else this.#advance();
  }

  #onDeadline(): void {
    if (this.#ready === undefined) {
      const { refusal } = this;
      if (refusal !== undefined) this.#spawnWaiting(refusal);
      this.#deadline = now() + LOOK_EVERY;
    } else {
      // The end of the channel follows, and by then it is known whether the worker runs.
      const isStuck = (pid?: number): pid is number => pid !== this.#sent?.worker.pid && isRunning(pid!);
      for (const pid of [this.#ready.pid, this.#sent?.pid].filter(isStuck)) process.kill(pid, 'SIGKILL');
      this.#deadline = now() + FORK_LIMIT;
    }
    this.#advance();
  }

  #onEnd(reason = this.#ready ? 'its mold has ended' : 'the first worker left no mold'): void {
    this.#end ??= reason;
    this.#channel.close();
    if (this.#sent !== undefined) this.#finish(this.#sent);
    this.#spawnWaiting(reason);
    cancel(this.#timer);
  }

  #spawnWaiting(reason: string, only?: OrderedWorker): void {
    for (const order of this.#waiting.splice(0)) {
      if (only === undefined || order.worker === only) order.worker.spawnInstead(reason);
      else this.#waiting.push(order);
    }
    if (!this.isBusy) cancel(this.#timer);
  }
}

/** Each process of a family is forked as the primary's own child, and may have ended before the primary hears of it. */
function adoptQuietly(pid: number, onExit: (waitStatus: number) => void): void {
  adopt(pid, onExit);
  setReferenced(pid, false);
  nextTurn(reapChildren);
}
