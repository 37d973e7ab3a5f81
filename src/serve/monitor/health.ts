// Once a second: finds workers that are stuck, too large or slow to start, and whether a refork or a restart is due.
import { readKernelFile } from '../../ipc/proc.js';
import { showBytes, showDuration } from '../../text.js';
import { retryDelay, STABLE_AFTER } from './backoff.js';
import { timeoutFailure } from './failures.js';
import { readMemory } from './observe/memory.js';
import type { Log } from './output/log.js';
import type { Generation } from './processes/mold.js';
import type { Release } from './processes/program-process.js';
import type { Worker } from './processes/worker.js';
import { isReforkDue } from './refork.js';
import type { Service } from './service.js';

const FIRST_REFORK_DELAY = 5000;
const FIRST_SIZE_DELAY = 1000;
const MAX_DELAY = 5 * 60_000;

export class Health {
  readonly #service: Service;
  readonly #log: Log;
  readonly #interval: number;
  /** Counted in ticks, not by the clock, so that a pause of the whole machine does not make every worker look stuck. */
  readonly #ticksByPing = new WeakMap<Promise<unknown>, number>();
  readonly #reforkRetries = new WeakMap<Release, { failures: number; notBefore: number }>();
  readonly #sizeRetries = new WeakMap<Generation, number[]>();
  readonly #hasReplacedFirst = new WeakSet<Generation>();
  #measuring = false;

  constructor(service: Service, log: Log) {
    this.#service = service;
    this.#log = log;
    this.#interval = Math.min(1000, service.options.stuckTimeout / 4 || Infinity);
  }

  start(): void {
    setInterval(() => this.#tick(), this.#interval);
  }

  #tick(): void {
    const { pool, options, operations, dispatcher } = this.#service;
    // In case the kernel refused a message for lack of memory or descriptors.
    dispatcher.retry();
    for (const worker of pool.workers) {
      if (worker.state === 'starting') this.#checkStart(worker);
      else if (worker.state !== 'draining') this.#checkLoop(worker);
    }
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

  #checkStart({ startedAt, process: proc, mold }: Worker): void {
    if (performance.now() - startedAt < this.#service.options.startTimeout) return;
    proc.failure ??= timeoutFailure(this.#service.options);
    // Without a pid it has not been forked, so it is the mold that hangs.
    if (proc.pid === undefined) mold?.process.kill();
    proc.kill();
  }

  #checkLoop(worker: Worker): void {
    const ping = worker.ping();
    if (worker.state === 'paused' || worker.isInspected) return;
    const ticks = this.#ticksByPing.get(ping) ?? 0;
    this.#ticksByPing.set(ping, ticks + 1);
    const limit = Math.ceil(this.#service.options.stuckTimeout / this.#interval);
    if (limit > 0 && ticks === limit) void this.#replaceStuck(worker);
  }

  async #replaceStuck(worker: Worker): Promise<void> {
    const { pool, options } = this.#service;
    const waitingIn = kernelWait(worker.process.pid!);
    const stack = worker.killStuck();
    // Another takes its slot and its new connections without waiting for the stack.
    pool.fill(true);
    const detail = (await stack) ?? waitingIn;
    this.#service.counts.stuck++;
    const message = `${worker.name} was stuck for ${showDuration(options.stuckTimeout)}, and is replaced.`;
    this.#log.error('worker-stuck', message, { ...worker.logFields, detail });
  }

  async #checkMemory(limit: number): Promise<void> {
    const { pool } = this.#service;
    this.#measuring = true;
    for (const worker of pool.serving) {
      const size = (await readMemory(worker.process.pid))?.private ?? worker.rss;
      if (size <= limit || worker.outgoing || worker.state !== 'serving' || worker.process.exit) continue;
      if (!this.#mayReplaceForSize(worker)) continue;
      pool.replace(worker);
      this.#service.counts.tooLarge++;
      const message = `${worker.name} has ${showBytes(size)} of its own, over the limit of ${showBytes(limit)}, and is replaced.`;
      this.#log.warn('worker-too-large', message, { ...worker.logFields, privateMemory: size });
    }
    this.#measuring = false;
  }
}

/** For a worker that is blocked in the kernel, as in `execSync` or a read from a dead mount. */
function kernelWait(pid: number): string | undefined {
  const read = (path: string) => readKernelFile('/proc', path).replaceAll('\0', ' ').trim();
  const place = read(`${pid}/wchan`);
  if (place === '' || place === '0') return undefined;
  const children = read(`${pid}/task/${pid}/children`).split(' ').filter(Boolean);
  const commands = children.map((child) => `with the subprocess: ${read(`${child}/cmdline`)}`);
  return [`in a synchronous call, waiting in the kernel's ${place}`, ...commands].join('\n');
}
