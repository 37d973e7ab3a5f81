// Once a second: finds workers that are stuck, too large or slow to start, and whether a refork is due.
import { readFileSync } from 'node:fs';
import { canFork } from '../../native/load.js';
import { serveAddon } from '../../native/serve-addon.js';
import type { ToMonitor } from '../messages.js';
import { showBytes, showDuration } from '../text.js';
import { timeoutFailure } from './failures.js';
import { readMemory } from './observe/memory.js';
import type { Log } from './output/log.js';
import type { Worker } from './processes/worker.js';
import { isReforkDue } from './refork.js';
import type { Service } from './service.js';

const STACK_PATIENCE = 1000;

export class Health {
  readonly #service: Service;
  readonly #log: Log;
  readonly #interval: number;
  /** In ticks and not by the clock, so that a pause of the whole machine does not make every worker look stuck. */
  readonly #ticksSincePing = new WeakMap<Worker, number>();
  readonly #pongs = new WeakMap<Worker, Promise<unknown>>();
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
      pong = nextMessage(worker, 'pong').then(() => this.#pongs.delete(worker));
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
    if (operations.isIdle && isReforkDue(pool, options.reforkAfter)) this.#service.refork().catch(() => {});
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
    const answer = nextMessage(worker, 'stack');
    if (canFork) worker.kill(serveAddon().stackSignal);
    worker.killAfter(canFork ? STACK_PATIENCE : 0);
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
      pool.replace(worker);
      this.#service.counts.tooLarge++;
      const message = `${worker.name} has ${showBytes(size)} of its own, over the limit of ${showBytes(limit)}, and is replaced.`;
      this.#log.warn('worker-too-large', message, { ...worker.logFields, privateMemory: size });
    }
    this.#measuring = false;
  }
}

/** Undefined if the worker ends first. */
function nextMessage<Type extends ToMonitor['type']>(worker: Worker, type: Type) {
  return new Promise<(ToMonitor & { type: Type }) | undefined>((resolve) => {
    const finish = (message?: ToMonitor & { type: Type }): void => {
      worker.off('message', onMessage).off('exit', onExit);
      resolve(message);
    };
    const onMessage = (message: ToMonitor) =>
      message.type === type && finish(message as ToMonitor & { type: Type });
    const onExit = (): void => finish();
    worker.on('message', onMessage).on('exit', onExit);
  });
}

/** All that can be said of a worker that runs no JavaScript, as in `execSync` or a read from a dead mount. */
function kernelWait(pid: number): string | undefined {
  const read = (path: string): string => {
    try {
      return readFileSync(`/proc/${path}`, 'utf8').replaceAll('\0', ' ').trim();
    } catch {
      return '';
    }
  };
  const place = read(`${pid}/wchan`);
  if (place === '' || place === '0') return undefined;
  const children = read(`${pid}/task/${pid}/children`).split(' ').filter(Boolean);
  const commands = children.map((child) => `with the subprocess: ${read(`${child}/cmdline`)}`);
  return [`in a synchronous call, waiting in the kernel's ${place}`, ...commands].join('\n');
}
