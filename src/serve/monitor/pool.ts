// Keeps one worker of the current generation in each slot.
import { EventEmitter } from 'node:events';
import { codedError } from '../../errors.js';
import type { ServeOptions } from '../options.js';
import { count, sentence, showDuration } from '../../text.js';
import { Backoff } from './backoff.js';
import { startFailure } from './failures.js';
import type { Dispatcher } from './listeners/dispatcher.js';
import type { Log } from './output/log.js';
import type { Launcher } from './processes/launcher.js';
import { Worker, type Generation } from './processes/worker.js';
import { SpareKeeper } from './spare-keeper.js';

/** What a draining worker gets beyond its deadline, to say goodbye and run its exit handlers. */
const EXIT_GRACE = 2000;

/** A shell's way to say "ended by INT" or "by TERM", which programs copy. */
const CLEAN_STATUSES: (number | null)[] = [0, 130, 143];

export class Pool extends EventEmitter<{
  change: [];
  crash: [Worker, crashesInARow: number];
  unforkable: [Generation, reason: string];
}> {
  /** Of every generation, until they have ended. */
  readonly workers = new Set<Worker>();
  readonly spare: SpareKeeper;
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
    this.spare = new SpareKeeper(launcher);
  }

  get serving(): Worker[] {
    return [...this.workers].filter((worker) => worker.state === 'serving');
  }

  get isFull(): boolean {
    return this.serving.filter((worker) => !worker.outgoing).length >= this.size;
  }

  /** The worker serves once it is ready and its generation is the current one. */
  start(generation: Generation, slot: number, forked = true): Worker {
    const worker = new Worker(slot, generation);
    const mold = (worker.mold = forked ? generation.mold : undefined);
    worker.isSpawned = mold === undefined;
    if (mold) this.#launcher.fork(worker, mold, { type: 'fork', slot, keys: [...mold.keys] });
    else this.#launcher.spawn(worker, generation.release.env, slot);
    return this.add(worker);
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
    const othersServe = this.serving.some((worker) => worker.slot <= this.size);
    for (const worker of this.workers) {
      if (worker.generation !== generation || worker.state === 'draining') continue;
      const isNeeded = worker.state === 'promoting' || (worker.state === 'serving' && !othersServe);
      if (worker.slot > this.size && !isNeeded) this.retire(worker);
      else if (!worker.outgoing) taken.add(worker.slot);
    }
    for (let slot = 1; slot <= this.size; slot++) {
      if (taken.has(slot) || this.#backoff.isWaiting(slot)) continue;
      const spare = useSpare ? this.spare.take(slot) : undefined;
      if (spare !== undefined) this.add(spare);
      else if (canStartWorkers(generation)) this.start(generation, slot);
    }
    if (this.#options.spare) this.spare.keepFor(generation);
  }

  /** The worker goes on serving until its successor does. */
  replace(worker: Worker): void {
    worker.outgoing = true;
    this.fill();
  }

  /** As `replace`, but the worker is left idle when its successor serves. Throws if the first successor fails. */
  async vacate(worker: Worker): Promise<void> {
    worker.isChosen = true;
    const wasOutgoing = worker.outgoing;
    this.replace(worker);
    let successor = this.#successorOf(worker);
    let failed: Worker | undefined;
    while (successor !== undefined && !(await successor.ready))
      [failed, successor] = [successor, successor.fallback];
    worker.isChosen = false;
    if (successor?.state === 'serving' && worker.state === 'serving' && worker.exit === undefined) return;
    worker.outgoing = wasOutgoing || this.#successorOf(worker) !== undefined;
    if (failed !== undefined) throw startFailure(failed);
    throw codedError(
      'ERR_SERVE_NO_WORKER',
      `No worker could take over from ${worker.name}. Try again later.`,
    );
  }

  /** After a worker has forked a mold, or failed to: it serves again, unless another has its slot. */
  takeBack(worker: Worker): void {
    if (worker.state !== 'promoting') return;
    if (this.#successorOf(worker)?.state === 'serving') this.retire(worker);
    else this.activate(worker);
  }

  #successorOf(worker: Worker): Worker | undefined {
    const { generation, slot } = worker;
    return [...this.workers].find(
      (other) =>
        other !== worker &&
        other.generation === generation &&
        other.slot === slot &&
        !other.outgoing &&
        other.state !== 'draining',
    );
  }

  activate(worker: Worker): void {
    worker.state = 'serving';
    this.#dispatcher.retry();
    for (const other of worker.outgoing ? [] : this.serving) {
      if (other !== worker && other.slot === worker.slot && !other.isChosen) this.retire(other);
    }
    this.emit('change');
  }

  retire(worker: Worker): void {
    if (worker.state === 'draining' || worker.exit !== undefined) return;
    const wasStarting = worker.state === 'starting';
    worker.state = 'draining';
    if (!wasStarting) this.#drain(worker);
    else if (worker.pid === undefined || worker.mold?.facts?.sharing?.mode !== 'stopped')
      return worker.kill();
    // It is loading, and may have taken a job by now.
    else worker.kill('SIGTERM');
    worker.killAfter(this.#options.drainTimeout + EXIT_GRACE, () => {
      this.#log.warn('drain-timeout', `${worker.name} did not end in time, and is killed.`, worker.logFields);
    });
  }

  /** For a worker that has been started, and is not ready yet. */
  add(worker: Worker): Worker {
    this.workers.add(worker);
    worker.once('ready', () => this.#onReady(worker)).once('exit', () => this.#onExit(worker));
    worker.on('message', ({ type }) => type === 'signalled' && this.replace(worker));
    this.#dispatcher.add(worker);
    return worker;
  }

  #drain(worker: Worker): void {
    worker.send({ type: 'drain', patient: this.current !== undefined });
  }

  #onReady(worker: Worker): void {
    if (worker.state !== 'starting') return this.#drain(worker);
    if (worker.mold !== undefined) worker.generation.hasForked = true;
    worker.state = 'standby';
    if (worker.generation === this.current) this.activate(worker);
    if (this.serving.some(({ slot }) => slot > this.size)) this.fill();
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
    } else if (shouldRetryBySpawning(worker)) {
      this.#spawnInstead(worker);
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

  /** Only if the spawned worker starts was the fault the fork's. */
  #spawnInstead(worker: Worker): void {
    const { generation, slot, name } = worker;
    const end = worker.describeEnd();
    worker.fallback = this.start(generation, slot, false);
    worker.fallback.once('ready', () => {
      this.#log.warn('worker-spawned', `${sentence(`${name} ${end}`)} It was spawned instead.`, {
        ...worker.fallback!.logFields,
        code: worker.failure?.code,
      });
      if (!generation.hasForked) this.emit('unforkable', generation, `a forked worker ${end}`);
    });
  }

  #reportRetired(worker: Worker): void {
    if (worker.readyAt === undefined) return;
    const { code, signal } = worker.exit!;
    const { requests } = worker.load;
    const fields = { ...worker.logFields, status: code, signal, requests };
    // Handlers of the kind that signal-exit installs end the process by raising the signal again.
    if (CLEAN_STATUSES.includes(code) || signal === 'SIGTERM' || signal === 'SIGINT') {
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

function canStartWorkers({ mold }: Generation): boolean {
  return mold === undefined || (mold.readyAt !== undefined && mold.exit === undefined);
}

/** Not where it was killed, or lost its mold: the next fork will do then. */
function shouldRetryBySpawning({ state, mold, failure, pid, exit }: Worker): boolean {
  if (state !== 'starting' || mold?.facts?.loadsOnce !== false) return false;
  return failure !== undefined || (pid !== undefined && exit!.signal !== 'SIGKILL');
}
