import { closeSync } from 'node:fs';
import { canFork } from '../../../native/load.js';
import { serveAddon } from '../../../native/serve-addon.js';
import type { CheckTarget, Drain, Load, ToMonitor } from '../../messages.js';
import { HandoffQueue } from '../listeners/handoff-queue.js';
import { Vitals } from '../observe/vitals.js';
import type { Generation, Mold } from './mold.js';
import type { ProgramProcess } from './program-process.js';

const STACK_TIMEOUT = 1000;

/**
 * starting -> standby -> serving <-> promoting, paused or leaving, and from any of them -> draining. A worker that is
 * 'serving' gets connections. 'standby' is ready, in a generation that is still on trial. 'promoting' is forking a mold, and
 * 'paused' is taking a heap snapshot itself. 'leaving' is not needed for the load, and waits for its connections to end.
 */
export type WorkerState =
  'starting' | 'standby' | 'serving' | 'promoting' | 'paused' | 'leaving' | 'draining';

type Origin = 'first-run' | 'fork' | 'spare' | 'spawn';

type Reply = ToMonitor & {
  type: 'pong' | 'quiet' | 'stack' | 'modules-listed' | 'check-targets';
  payload?: number;
};

export class Worker {
  readonly process: ProgramProcess;
  readonly generation: Generation;
  /** From 1. */
  readonly slot: number;
  readonly origin: Origin;
  /** The mold that it was forked from. */
  readonly mold: Mold | undefined;
  readonly startedAt: number;
  readonly handoffs: HandoffQueue;
  readonly vitals: Vitals;
  /** Resolves when it drains and no request can reach it any more, or when it has exited. */
  readonly quiet: Promise<unknown>;
  /** Set by the pool: it has given up its slot, and drains when the next worker there is ready. */
  outgoing = false;
  /** Set by the pool: while it drains, no other worker starts in its slot. */
  keepsSlot = false;
  /** Set by the pool: the spawned worker that took its place when it failed to start. */
  fallback: Worker | undefined;
  load: Load = { connections: 0, requests: 0 };
  hasServed = false;
  /** `forkall inspect` has opened its inspector. */
  isInspected = false;
  /** It hears messages. With --ready-url that is before it is ready. */
  hasListened = false;
  /** Its work comes through the monitor, and not by exclusive servers alone or from a queue. */
  needsServer = false;
  hasLoaded = false;
  /** While it drains, it gets connections as its program's stop handlers run. */
  servesOn = false;
  /** The servers that the program has closed, and when. */
  readonly closedAt = new Map<string, number>();
  /** What it last answered to --ready-url, as it would complete a sentence. */
  lastCheck: string | undefined;
  /** Its own figure, for systems without /proc. */
  rss = 0;
  #state: WorkerState = 'starting';
  #pong: Promise<unknown> | undefined;
  readonly #awaited = new Map<Reply['type'], (reply?: Reply) => void>();

  constructor(proc: ProgramProcess, generation: Generation, slot: number, origin: Origin, mold?: Mold) {
    this.process = proc;
    this.generation = generation;
    this.slot = slot;
    this.origin = origin;
    this.mold = mold;
    this.startedAt = origin === 'spare' ? performance.now() : proc.createdAt;
    this.handoffs = new HandoffQueue(proc);
    this.vitals = new Vitals(proc);
    this.quiet = this.#expect('quiet');
    proc.once('exit', () => this.#awaited.forEach((resolve) => resolve()));
  }

  get state(): WorkerState {
    return this.#state;
  }

  /** On new connections, or on those that it has. */
  get answersClients(): boolean {
    return this.#state === 'serving' || this.#state === 'leaving';
  }

  get hasClosedAll(): boolean {
    return this.needsServer && this.process.keys.size === 0;
  }

  get name(): string {
    const { pid } = this.process;
    return pid === undefined ? `Worker ${this.slot}` : `Worker ${this.slot} (pid ${pid})`;
  }

  get logFields() {
    return { worker: this.slot, pid: this.process.pid, generation: this.generation.number };
  }

  standBy(): void {
    this.#state = 'standby';
  }

  serve(): void {
    if (this.#state === 'leaving') this.process.send({ type: 'stay' });
    this.#state = 'serving';
  }

  promote(): void {
    this.#state = 'promoting';
    // It closes its inspector first.
    this.isInspected = false;
  }

  pause(): void {
    this.#state = 'paused';
  }

  leave(): void {
    this.#state = 'leaving';
    this.process.send({ type: 'leave' });
  }

  /** Asks it to finish its work and exit. False if it can have no work yet, and has been killed instead. */
  drain(how: Drain): boolean {
    this.servesOn = how.servesOn && this.#state === 'serving';
    this.#state = 'draining';
    if (this.hasListened) {
      this.process.send({ type: 'drain', ...how, servesOn: this.servesOn });
      return true;
    }
    // The fork of a midway mold runs the rest of the program, and may have taken a job by now.
    const isLoading = this.process.pid !== undefined && this.mold?.facts?.sharing?.mode === 'stopped';
    this.process.kill(isLoading ? 'SIGTERM' : 'SIGKILL');
    return isLoading;
  }

  /** Takes it out of service at once, and kills it. Resolves with its JavaScript stack, if it could send one. */
  async killStuck(): Promise<string | undefined> {
    this.#state = 'draining';
    this.process.failure = { message: 'its event loop was stuck' };
    if (canFork) this.process.kill(serveAddon().stackSignal);
    const reply = await this.#expect('stack', canFork ? STACK_TIMEOUT : 0);
    this.process.kill();
    return reply?.stack;
  }

  /** Resolves when it has sent fresh figures, or has exited. Until then, each call returns the same promise. */
  ping(): Promise<unknown> {
    if (this.#pong !== undefined) return this.#pong;
    this.vitals.onPing();
    this.process.send({ type: 'ping' });
    return (this.#pong = this.#expect('pong').then(() => (this.#pong = undefined)));
  }

  /** Resolves with a memfd payload, which the caller closes, or with undefined if the worker sends none in time. */
  async listModules(timeoutMs: number): Promise<number | undefined> {
    // Its channel carries no descriptors.
    if (this.origin === 'spawn') return undefined;
    this.process.send({ type: 'list-modules' });
    return (await this.#expect('modules-listed', timeoutMs))?.payload;
  }

  /** Where its HTTP servers can be asked for --ready-url. */
  async checkTargets(folder: string): Promise<CheckTarget[]> {
    this.process.send({ type: 'check', folder });
    return (await this.#expect('check-targets'))?.targets ?? [];
  }

  onLoad(message: Extract<ToMonitor, Load>): void {
    if (Number.isInteger(message.requests)) this.load = message;
    if (message.type === 'took') this.hasServed = true;
    if (message.type !== 'pong') return;
    this.vitals.onPong(message.idle);
    this.rss = message.rss ?? this.rss;
  }

  onReply(reply: Reply): void {
    const resolve = this.#awaited.get(reply.type);
    if (resolve !== undefined) resolve(reply);
    else if (reply.type === 'modules-listed' && reply.payload !== undefined) closeSync(reply.payload);
  }

  /** Resolves with undefined if the process exits or the time runs out first. */
  #expect<Type extends Reply['type']>(type: Type, timeoutMs?: number) {
    return new Promise<(Reply & { type: Type }) | undefined>((resolve) => {
      if (this.process.exit !== undefined) return resolve(undefined);
      const finish = (reply?: Reply): void => {
        clearTimeout(timer);
        this.#awaited.delete(type);
        resolve(reply as Reply & { type: Type });
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(finish, timeoutMs);
      this.#awaited.set(type, finish);
    });
  }
}
