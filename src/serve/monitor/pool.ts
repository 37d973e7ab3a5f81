// Keeps one worker of the current generation in each slot.
import { EventEmitter } from 'node:events';
import type { ServeOptions } from '../options.js';
import { count, sentence, showDuration } from '../text.js';
import { Backoff } from './backoff.js';
import type { Dispatcher } from './listeners/dispatcher.js';
import type { Log } from './output/log.js';
import type { Launcher } from './processes/launcher.js';
import { Worker, type Generation } from './processes/worker.js';
import { Spare } from './spare.js';

/** What a draining worker gets beyond its deadline, to say goodbye and run its exit handlers. */
const EXIT_GRACE = 2000;

export class Pool extends EventEmitter<{ change: []; crash: [Worker, crashesInARow: number] }> {
  /** Of every generation, until they have ended. */
  readonly workers = new Set<Worker>();
  readonly spare: Spare;
  current: Generation | undefined;
  size: number;
  /** Of the workers that have ended. */
  pastRequests = 0;
  readonly #options: ServeOptions;
  readonly #launcher: Launcher;
  readonly #dispatcher: Dispatcher;
  readonly #log: Log;
  readonly #backoff = new Backoff();

  constructor(options: ServeOptions, launcher: Launcher, dispatcher: Dispatcher, log: Log) {
    super();
    this.size = options.workers;
    this.#options = options;
    this.#launcher = launcher;
    this.#dispatcher = dispatcher;
    this.#log = log;
    this.spare = new Spare(launcher);
  }

  get serving(): Worker[] {
    return [...this.workers].filter((worker) => worker.state === 'serving');
  }

  get isFull(): boolean {
    return this.serving.filter((worker) => !worker.outgoing).length >= this.size;
  }

  /** The worker serves once it is ready and its generation is the current one. */
  start(generation: Generation, slot: number): Worker {
    const worker = new Worker(slot, generation);
    if (generation.mold) this.#launcher.fork(worker, generation.mold, { type: 'fork', slot });
    else this.#launcher.spawn(worker, generation.release.env, slot);
    return this.#enrol(worker);
  }

  /** Moves the traffic to a generation's workers. With none, retires them all. */
  switchTo(generation: Generation | undefined): void {
    this.current = generation;
    this.#backoff.reset();
    const workers = [...this.workers];
    for (const worker of workers) {
      if (worker.generation === generation && worker.state === 'standby') this.activate(worker);
    }
    for (const worker of workers) if (worker.generation !== generation) this.retire(worker);
    this.fill();
  }

  resize(size: number): void {
    this.size = size;
    this.fill();
    this.emit('change');
  }

  /** Starts a worker in every empty slot, and retires those in slots that are no more. */
  fill(useSpare = false): void {
    const generation = this.current;
    if (generation === undefined) return this.spare.keepFor(undefined);
    const taken = new Set<number>();
    for (const worker of this.workers) {
      if (worker.generation !== generation || worker.state === 'draining') continue;
      if (worker.slot > this.size && worker.state !== 'promoting') this.retire(worker);
      else if (!worker.outgoing) taken.add(worker.slot);
    }
    for (let slot = 1; slot <= this.size; slot++) {
      if (taken.has(slot) || this.#backoff.isWaiting(slot)) continue;
      const spare = useSpare ? this.spare.take(slot) : undefined;
      if (spare !== undefined) this.#enrol(spare);
      else if (generation.mold?.exit === undefined) this.start(generation, slot);
    }
    if (this.#options.spare) this.spare.keepFor(generation);
  }

  /** The worker goes on serving until its successor does. */
  replace(worker: Worker): void {
    worker.outgoing = true;
    this.fill();
  }

  activate(worker: Worker): void {
    worker.state = 'serving';
    this.#dispatcher.retry();
    for (const other of this.serving) if (other !== worker && other.slot === worker.slot) this.retire(other);
    this.emit('change');
  }

  retire(worker: Worker): void {
    if (worker.state === 'draining' || worker.exit !== undefined) return;
    const wasStarting = worker.state === 'starting';
    worker.state = 'draining';
    if (wasStarting) return worker.kill();
    worker.send({ type: 'drain', patient: this.current !== undefined });
    worker.killAfter(this.#options.drainTimeout + EXIT_GRACE, () => {
      this.#log.warn('drain-timeout', `${worker.name} did not end in time, and is killed.`, worker.logFields);
    });
  }

  #enrol(worker: Worker): Worker {
    this.workers.add(worker);
    worker.once('ready', () => this.#onReady(worker)).once('exit', () => this.#onExit(worker));
    worker.on('message', ({ type }) => type === 'signalled' && this.replace(worker));
    this.#dispatcher.add(worker);
    return worker;
  }

  #onReady(worker: Worker): void {
    if (worker.state !== 'starting') return;
    worker.state = 'standby';
    if (worker.generation === this.current) this.activate(worker);
    const startup = worker.readyAt! - worker.createdAt;
    const verb = worker.wasSpare ? 'was the spare, and woke' : 'started';
    this.#log.info('worker-ready', `${worker.name} ${verb} in ${showDuration(startup)}.`, {
      ...worker.logFields,
      startup,
      spare: worker.wasSpare,
    });
  }

  #onExit(worker: Worker): void {
    this.workers.delete(worker);
    this.pastRequests += worker.load.requests;
    if (worker.state === 'draining') {
      this.#reportRetired(worker);
    } else if (worker.generation === this.current) {
      const { crashes, delay } = this.#backoff.record(worker, () => this.fill());
      this.fill(true);
      const next = delay === 0 ? '' : ` Its replacement starts in ${showDuration(delay)}.`;
      this.#log.error('worker-died', `${sentence(`${worker.name} ${worker.describeEnd()}`)}${next}`, {
        ...worker.logFields,
        code: worker.failure?.code,
        status: worker.exit!.code,
        signal: worker.exit!.signal,
        delay,
      });
      this.emit('crash', worker, crashes);
    }
    this.emit('change');
  }

  #reportRetired(worker: Worker): void {
    if (worker.readyAt === undefined) return;
    const { code, signal } = worker.exit!;
    const { requests } = worker.load;
    const fields = { ...worker.logFields, status: code, signal, requests };
    // Handlers of the kind that signal-exit installs end the process by raising the signal again.
    if (code === 0 || signal === 'SIGTERM' || signal === 'SIGINT') {
      this.#log.info('worker-stopped', `${worker.name} stopped after ${count(requests, 'request')}.`, fields);
    } else {
      this.#log.warn(
        'worker-stopped',
        sentence(`While it drained, ${worker.name} ${worker.describeEnd()}`),
        fields,
      );
    }
  }
}
