// Once a second: finds workers that are stuck, too large or slow to start, and whether a refork is due.
import { readKernelFile } from '../../ipc/proc.js';
import { canFork } from '../../native/load.js';
import { serveAddon } from '../../native/serve-addon.js';
import { showBytes, showDuration } from '../../text.js';
import { retryDelay, STABLE_AFTER } from './backoff.js';
import { timeoutFailure } from './failures.js';
import { readMemory } from './observe/memory.js';
import type { Log } from './output/log.js';
import type { Generation, Release, Worker } from './processes/worker.js';
import { isReforkDue } from './refork.js';
import type { Service } from './service.js';

const STACK_TIMEOUT = 1000;

const FIRST_REFORK_DELAY = 5000;
const FIRST_SIZE_DELAY = 1000;
const MAX_DELAY = 5 * 60_000;

export class Health {
  readonly #service: Service;
  readonly #log: Log;
  readonly #interval: number;
  /** In ticks and not by the clock, so that a pause of the whole machine does not make every worker look stuck. */
  readonly #ticksSincePing = new WeakMap<Worker, number>();
  readonly #pongs = new WeakMap<Worker, Promise<unknown>>();
  readonly #reforkRetries = new WeakMap<Release, { failures: number; notBefore: number }>();
  readonly #sizeRetries = new WeakMap<Generation, number[]>();
  #measuring = false;

  constructor(service: Service, log: Log) {
    this.#service = service;
    this.#log = log;
    this.#interval = Math.min(1000, service.options.stuckTimeout / 4 || Infinity);
    setInterval(() => this.#tick(), this.#interval);
  }

  /** Resolves when the worker has sent fresh figures, or has ended. Only one ping is ever on its way. */
  ping(worker: Worker): Promise<unknown> {
    let pong = this.#pongs.get(worker);
    if (pong === undefined) {
      worker.send({ type: 'ping' });
      this.#ticksSincePing.set(worker, 0);
      pong = worker.next('pong').then(() => this.#pongs.delete(worker));
      this.#pongs.set(worker, pong);
    }
    return pong;
  }

  #tick(): void {
    const { pool, options, operations, dispatcher } = this.#service;
    // In case the kernel refused a message for want of memory or descriptors.
    dispatcher.retry();
    for (const worker of pool.workers) {
      if (worker.state === 'starting') this.#checkStart(worker);
      else if (worker.state !== 'draining') this.#checkLoop(worker);
    }
    if (options.maxMemory !== undefined && !this.#measuring) void this.#checkMemory(options.maxMemory);
    if (operations.isIdle && isReforkDue(pool, options.reforkAfter)) this.#refork(pool.current!.release);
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

  /** Where even new workers are over the limit, each lives twice as long as the one before it. */
  #mayReplaceForSize({ slot, generation, readyAt }: Worker): boolean {
    const inARow = this.#sizeRetries.get(generation) ?? [];
    const age = performance.now() - readyAt!;
    const earlier = inARow[slot] ?? 0;
    const least = earlier === 0 ? 0 : retryDelay(earlier - 1, FIRST_SIZE_DELAY, MAX_DELAY);
    if (age < least) return false;
    inARow[slot] = age < least + STABLE_AFTER ? earlier + 1 : 0;
    this.#sizeRetries.set(generation, inARow);
    return true;
  }

  #checkStart(worker: Worker): void {
    if (performance.now() - worker.createdAt < this.#service.options.startTimeout) return;
    worker.failure ??= timeoutFailure(this.#service.options);
    // Without a pid it has not been forked, so it is the mold that hangs.
    if (worker.pid === undefined) worker.generation.mold?.kill();
    worker.kill();
  }

  #checkLoop(worker: Worker): void {
    if (!this.#pongs.has(worker)) return void this.ping(worker);
    const ticks = this.#ticksSincePing.get(worker)! + 1;
    this.#ticksSincePing.set(worker, ticks);
    if (ticks === Math.ceil(this.#service.options.stuckTimeout / this.#interval)) void this.#endStuck(worker);
  }

  async #endStuck(worker: Worker): Promise<void> {
    const { pool, options } = this.#service;
    // Another takes its slot and its new connections without waiting for the stack.
    worker.state = 'draining';
    worker.failure = { message: 'its event loop was stuck' };
    pool.fill(true);
    const waitingIn = kernelWait(worker.pid!);
    const answer = worker.next('stack');
    if (canFork) worker.kill(serveAddon().stackSignal);
    worker.killAfter(canFork ? STACK_TIMEOUT : 0);
    const stack = (await answer)?.stack;
    worker.kill();
    this.#service.counts.stuck++;
    const message = `${worker.name} was stuck for ${showDuration(options.stuckTimeout)}, and is replaced.`;
    const detail = stack ?? waitingIn;
    this.#log.error('worker-stuck', message, { ...worker.logFields, detail });
  }

  async #checkMemory(limit: number): Promise<void> {
    const { pool } = this.#service;
    this.#measuring = true;
    for (const worker of pool.serving) {
      const size = (await readMemory(worker.pid))?.private ?? worker.rss;
      if (size <= limit || worker.outgoing || worker.state !== 'serving' || worker.exit) continue;
      if (!this.#mayReplaceForSize(worker)) continue;
      pool.replace(worker);
      this.#service.counts.tooLarge++;
      const message = `${worker.name} has ${showBytes(size)} of its own, over the limit of ${showBytes(limit)}, and is replaced.`;
      this.#log.warn('worker-too-large', message, { ...worker.logFields, privateMemory: size });
    }
    this.#measuring = false;
  }
}

/** All that can be said of a worker that runs no JavaScript, as in `execSync` or a read from a dead mount. */
function kernelWait(pid: number): string | undefined {
  const read = (path: string) => readKernelFile('/proc', path).replaceAll('\0', ' ').trim();
  const place = read(`${pid}/wchan`);
  if (place === '' || place === '0') return undefined;
  const children = read(`${pid}/task/${pid}/children`).split(' ').filter(Boolean);
  const commands = children.map((child) => `with the subprocess: ${read(`${child}/cmdline`)}`);
  return [`in a synchronous call, waiting in the kernel's ${place}`, ...commands].join('\n');
}
