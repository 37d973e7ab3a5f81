// Keeps the number of workers within its range, and has it follow the load.
import { usableCpus } from '../../../ipc/cpu-limit.js';
import { count, showBytes } from '../../../text.js';
import type { WorkerRange } from '../../options.js';
import { usableMemory } from '../memory/room.js';
import { readMemory } from '../observe/memory.js';
import type { Log } from '../output/log.js';
import type { Worker } from '../processes/worker.js';
import type { Service } from '../service.js';
import { balance } from './balance.js';
import { LoopUse, type Use } from './loop-use.js';
import { LONG_TICKS, Policy, SHORT_TICKS, TICK_MS, type Demand } from './policy.js';

/** What a worker comes to take under load, if none of those that serve has more of its own. */
const LEAST_WORKER_BYTES = 32 * 2 ** 20;

/** After the memory did not allow growth. */
const RETRY_MS = 1000;

export class Scaler {
  range: WorkerRange;
  readonly #service: Service;
  readonly #log: Log;
  readonly #policy: Policy;
  readonly #uses = new WeakMap<Worker, LoopUse>();
  readonly #cpus = usableCpus();
  #timer: NodeJS.Timeout | undefined;
  #steadyTicks = 0;
  #waitingTicks = 0;
  #ticksToBalance = 0;
  #lastServing: Worker[] = [];
  /** The connections that a worker had when it last refused one for lack of room, or the most that one has had since. */
  #connectionLimit = Infinity;
  #growsAt = 0;
  #isShortOfMemory = false;

  constructor(service: Service, log: Log) {
    this.#service = service;
    this.#log = log;
    this.#policy = new Policy(service.options.shrinkAfter);
    this.range = service.options.workers;
    this.setRange(this.range, this.range.min);
  }

  /** At an operator's command. `size` is brought within the range. */
  setRange(range: WorkerRange, size: number): void {
    const { pool, dispatcher } = this.#service;
    const isElastic = range.min < range.max;
    this.range = range;
    dispatcher.claims.keepsAddresses = isElastic;
    clearInterval(this.#timer);
    // After the loop has read the workers' answers, since the monitor may have been held up itself.
    if (isElastic) this.#timer = setInterval(() => setImmediate(() => this.#tick()), TICK_MS);
    const within = Math.min(Math.max(size, range.min), range.max);
    if (within !== pool.size)
      this.#log.info('scale', `Scaling to ${count(within, 'worker')}.`, { workers: within });
    pool.resize(within, isElastic);
  }

  #tick(): void {
    const { pool, dispatcher, options, state } = this.#service;
    const { serving, size } = pool;
    for (const worker of serving) {
      if (!this.#uses.has(worker)) {
        this.#uses.set(worker, new LoopUse(worker, LONG_TICKS));
        if (worker.slot > 1) worker.process.send({ type: 'may-leave' });
      }
      this.#uses.get(worker)!.sample();
      const least = worker.handoffs.full.size > 0 ? 1 : this.#connectionLimit;
      this.#connectionLimit = Math.max(worker.load.connections, least);
    }
    // What a worker does as it loads says nothing of the load.
    const isSteady = state !== 'starting' && pool.isFull && serving.every(({ hasLoaded }) => hasLoaded);
    const hasNewWorker = serving.some((worker) => !this.#lastServing.includes(worker));
    this.#lastServing = serving;
    this.#steadyTicks = isSteady ? this.#steadyTicks + 1 : 0;
    this.#waitingTicks =
      isSteady && this.#service.isReady && dispatcher.waitingCount > 0 ? this.#waitingTicks + 1 : 0;

    if ((--this.#ticksToBalance <= 0 || hasNewWorker) && options.sticky !== 'address') {
      const uses = new Map(serving.map((worker) => [worker, this.#useOf(worker, SHORT_TICKS).busy]));
      if (balance(uses, dispatcher)) this.#ticksToBalance = SHORT_TICKS;
    }
    const demand = this.#measure(serving);
    const wanted = Math.min(Math.max(this.#policy.decide(demand), this.range.min), this.range.max);
    if (wanted > size && demand.now >= this.#growsAt) void this.#grow(wanted, demand);
    else if (wanted < size && this.#mayShrink()) this.#resize(wanted, demand);
  }

  #mayShrink(): boolean {
    const { pool, operations, diagnostics, isStopping } = this.#service;
    const isExamined = pool.serving.some(
      (worker) => worker.slot === pool.size && diagnostics.isExamining(worker),
    );
    return operations.isIdle && !isStopping && !isExamined;
  }

  #useOf(worker: Worker, ticks: number): Use {
    return this.#uses.get(worker)!.over(ticks);
  }

  #measure(serving: readonly Worker[]): Demand {
    const { pool, dispatcher, options } = this.#service;
    const sum = (value: (worker: Worker) => number) =>
      serving.reduce((total, worker) => total + value(worker), 0);
    const recent = sum((worker) => this.#useOf(worker, SHORT_TICKS).busy);
    const runnable = sum((worker) => this.#useOf(worker, SHORT_TICKS).runnable);
    const connections =
      sum(({ load, handoffs }) => load.connections + handoffs.pendingCount) + dispatcher.waitingCount;
    const hasRequests = sum((worker) => this.#useOf(worker, SHORT_TICKS).requests) > 0;
    const isFull = serving.every(({ handoffs }) => handoffs.full.size > 0);
    const newest = serving.at(-1);
    const least = Math.ceil(connections / this.#connectionLimit);
    return {
      now: performance.now(),
      size: pool.size,
      steadyTicks: this.#steadyTicks,
      recent,
      sustained: sum((worker) => this.#useOf(worker, LONG_TICKS).busy),
      waitingTicks: this.#waitingTicks,
      clients: options.listens ? (isFull ? least : connections) || Number(hasRequests) : 2 * pool.size,
      useful: isFull
        ? Infinity
        : Math.max(this.#cpus, Math.round((this.#cpus * recent) / Math.max(runnable, 0.01))),
      startup: newest === undefined ? 0 : newest.process.readyAt! - newest.startedAt,
      least,
    };
  }

  /** A new worker may come to be as large as the largest. One that was leaving, and stays, costs nothing. */
  async #grow(wanted: number, demand: Demand): Promise<void> {
    const { pool } = this.#service;
    const { range } = this;
    this.#growsAt = Infinity;
    const { serving } = pool;
    const memories = await Promise.all(serving.map((worker) => readMemory(worker.process.pid)));
    this.#growsAt = 0;
    if (pool.size !== demand.size || range !== this.range) return;
    const sizes = serving.map((worker, index) => memories[index]?.private ?? worker.rss);
    const each = Math.max(LEAST_WORKER_BYTES, ...sizes);
    const usable = usableMemory();
    let left = usable - sizes.reduce((sum, bytes) => sum + Math.max(0, LEAST_WORKER_BYTES - bytes), 0);
    const isLeaving = (slot: number) =>
      [...pool.workers].some((worker) => worker.slot === slot && worker.state === 'leaving');
    let size = pool.size;
    while (size < wanted && (isLeaving(size + 1) || (left -= each) >= 0)) size++;
    if (size > pool.size) this.#resize(size, demand);
    if (size < wanted) this.#growsAt = performance.now() + RETRY_MS;
    if (size < wanted && !this.#isShortOfMemory) {
      const message = `The load needs more than ${count(size, 'worker')}, but another may take ${showBytes(each)}, and the memory that is left does not allow that.`;
      this.#log.warn('scale-limited', message, { workers: size, wanted, workerMemory: each });
    }
    this.#isShortOfMemory = size < wanted;
  }

  #resize(size: number, { now, size: before, recent, sustained, waitingTicks }: Demand): void {
    const hasGrown = size > before;
    const loopUse = Number(((hasGrown ? Math.max(recent, sustained) : sustained) / before).toFixed(2));
    const waits = waitingTicks >= SHORT_TICKS ? ', and connections wait' : '';
    const message = `Scaling to ${count(size, 'worker')}: the event loops are ${Math.round(loopUse * 100)}% busy${waits}.`;
    this.#log.info('scale', message, { workers: size, loopUse });
    this.#policy.noteChange(now, hasGrown);
    if (hasGrown) this.#steadyTicks = this.#waitingTicks = 0;
    else this.#isShortOfMemory = false;
    this.#service.pool.resize(size, true);
  }
}
