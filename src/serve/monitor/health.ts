// Once a second: finds workers that are stuck, too large, slow to start or without a server, and whether a refork or a restart is due.
import { showBytes } from '../../text.js';
import { retryDelay, STABLE_AFTER } from './backoff.js';
import { timeoutFailure } from './failures.js';
import { guardMemory } from './memory/guard.js';
import { readMemory } from './observe/memory.js';
import type { Log } from './output/log.js';
import type { Generation } from './processes/mold.js';
import type { Release } from './processes/program-process.js';
import type { Worker } from './processes/worker.js';
import { isReforkDue } from './refork.js';
import type { Service } from './service.js';
import { StuckWorkers } from './stuck-workers.js';

const FIRST_REFORK_DELAY = 5000;
const FIRST_SIZE_DELAY = 1000;
const MAX_DELAY = 5 * 60_000;

/** For a program to listen again after it has closed its server, if clients wait meanwhile and if others serve them. */
const CLOSED_GRACE = 1000;
const LONG_CLOSED_GRACE = 5000;

export class Health {
  readonly #service: Service;
  readonly #log: Log;
  readonly #interval: number;
  readonly #stuck: StuckWorkers;
  readonly #reforkRetries = new WeakMap<Release, { failures: number; notBefore: number }>();
  readonly #sizeRetries = new WeakMap<Generation, number[]>();
  readonly #hasReplacedFirst = new WeakSet<Generation>();
  #measuring = false;

  constructor(service: Service, log: Log) {
    this.#service = service;
    this.#log = log;
    this.#interval = Math.min(1000, service.options.stuckTimeout / 4 || Infinity);
    this.#stuck = new StuckWorkers(service, log, this.#interval);
  }

  start(): void {
    setInterval(() => this.#tick(), this.#interval);
    guardMemory(this.#service, this.#log);
  }

  #tick(): void {
    const { pool, options, operations, dispatcher } = this.#service;
    // In case the kernel refused a message for lack of memory or descriptors.
    dispatcher.retry();
    for (const worker of pool.workers) {
      if (worker.state === 'starting') this.#checkStart(worker);
      else if (worker.state !== 'draining' && worker.state !== 'paused') this.#stuck.check(worker);
    }
    for (const worker of pool.serving) this.#checkServers(worker);
    if (options.maxMemory !== undefined && !this.#measuring) void this.#checkMemory(options.maxMemory);
    if (operations.isIdle && isReforkDue(pool, options.reforkAfter)) this.#refork(pool.current!.release);
    if (operations.isIdle && options.replaceFirstWorker) this.#replaceFirstWorker();
  }

  /** Once in a generation: if its end makes the mold stale, its successor loads the program by itself too. */
  #replaceFirstWorker(): void {
    const { pool } = this.#service;
    const first = pool.serving.find(({ origin, outgoing }) => origin === 'first-run' && !outgoing);
    if (first === undefined || !pool.isFull || pool.size < 2) return;
    const { generation } = first;
    if (!generation.mold?.canFork || generation.renewal || this.#hasReplacedFirst.has(generation)) return;
    this.#hasReplacedFirst.add(generation);
    if (pool.staleMolds.isStale(generation)) return;
    const message = `${first.name} loaded the program by itself. It drains, and a fork takes its place.`;
    this.#log.info('first-worker-replaced', message, first.logFields);
    pool.restart(first);
  }

  #refork(release: Release): void {
    const { failures, notBefore } = this.#reforkRetries.get(release) ?? { failures: 0, notBefore: 0 };
    if (performance.now() < notBefore) return;
    this.#service.refork().then(
      () => this.#reforkRetries.delete(release),
      () => {
        const delay = retryDelay(failures, FIRST_REFORK_DELAY, MAX_DELAY);
        this.#reforkRetries.set(release, { failures: failures + 1, notBefore: performance.now() + delay });
      },
    );
  }

  /** Backs off if even new workers are over the limit: each lives twice as long as the one before it. */
  #mayReplaceForSize({ slot, generation, process: { readyAt } }: Worker): boolean {
    const inARow = this.#sizeRetries.get(generation) ?? [];
    const age = performance.now() - readyAt!;
    const earlier = inARow[slot] ?? 0;
    const least = earlier === 0 ? 0 : retryDelay(earlier - 1, FIRST_SIZE_DELAY, MAX_DELAY);
    if (age < least) return false;
    inARow[slot] = age < least + STABLE_AFTER ? earlier + 1 : 0;
    this.#sizeRetries.set(generation, inARow);
    return true;
  }

  #checkStart({ startedAt, process: proc, mold, lastCheck }: Worker): void {
    if (performance.now() - startedAt < this.#service.options.startTimeout) return;
    proc.failure ??= timeoutFailure(this.#service.options, proc, lastCheck);
    // Without a pid it has not been forked, so it is the mold that hangs.
    if (proc.pid === undefined) mold?.process.kill();
    proc.kill();
  }

  /** A program may close a server that it no longer needs. That is a fault if it was the last, or if clients wait for it. */
  #checkServers(worker: Worker): void {
    const { pool, dispatcher } = this.#service;
    const { hasClosedAll } = worker;
    const isDue = ([key, closedAt]: [string, number]): boolean => {
      const othersServe = pool.serving.some(({ process: { keys } }) => keys.has(key));
      if (performance.now() - closedAt < (othersServe ? LONG_CLOSED_GRACE : CLOSED_GRACE)) return false;
      return hasClosedAll || (!othersServe && dispatcher.hasWaiting(key));
    };
    const closed = [...worker.closedAt];
    if (!(hasClosedAll ? closed.slice(-1) : closed).some(isDue)) return;
    this.#log.warn(
      'worker-closed',
      `${worker.name} has closed its server, and is replaced.`,
      worker.logFields,
    );
    pool.disconnect(worker);
  }

  async #checkMemory(limit: number): Promise<void> {
    const { pool } = this.#service;
    this.#measuring = true;
    for (const worker of [...pool.workers].filter(({ answersClients }) => answersClients)) {
      const size = (await readMemory(worker.process.pid))?.private ?? worker.rss;
      if (size <= limit || worker.outgoing || !worker.answersClients || worker.process.exit) continue;
      if (!this.#mayReplaceForSize(worker)) continue;
      pool.replace(worker);
      this.#service.counts.tooLarge++;
      const message = `${worker.name} has ${showBytes(size)} of its own, over the limit of ${showBytes(limit)}, and is replaced.`;
      this.#log.warn('worker-too-large', message, { ...worker.logFields, privateMemory: size });
    }
    this.#measuring = false;
  }
}
