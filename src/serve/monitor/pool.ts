// Keeps one worker of the current generation in each slot.
import { EventEmitter, once } from 'node:events';
import { codedError } from '../../errors.js';
import type { ServeOptions } from '../options.js';
import { Backoff } from './backoff.js';
import { startFailure } from './failures.js';
import type { Dispatcher } from './listeners/dispatcher.js';
import type { Log } from './output/log.js';
import { logDied, logReady, logRetired, logSpawnedInstead } from './output/worker-events.js';
import type { Launcher } from './processes/launcher.js';
import type { Generation } from './processes/mold.js';
import type { ProgramProcess } from './processes/program-process.js';
import { Worker } from './processes/worker.js';
import { SpareKeeper } from './spare-keeper.js';
import type { StaleMolds } from './stale-molds.js';

/** What a draining worker gets beyond its deadline, to close its connections and run its exit handlers. */
const EXIT_GRACE = 2000;

export class Pool extends EventEmitter<{
  change: [];
  add: [Worker];
  crash: [Worker, crashesInARow: number];
  unforkable: [Generation, reason: string];
}> {
  /** Of every generation, until they have exited. */
  readonly workers = new Set<Worker>();
  readonly spareKeeper: SpareKeeper;
  /** Set before the first generation. */
  staleMolds!: StaleMolds;
  current: Generation | undefined;
  size: number;
  /** Of the workers that have exited. */
  pastRequests = 0;
  readonly #options: ServeOptions;
  readonly #launcher: Launcher;
  readonly #dispatcher: Dispatcher;
  readonly #log: Log;
  readonly #backoff: Backoff;
  readonly #byProcess = new WeakMap<ProgramProcess, Worker>();
  /** It is to fork a mold, and so is not retired when its successor serves. */
  #vacating: Worker | undefined;
  #isStopping = false;

  constructor(options: ServeOptions, launcher: Launcher, dispatcher: Dispatcher, log: Log) {
    super();
    this.size = options.workers.min;
    this.#options = options;
    this.#launcher = launcher;
    this.#dispatcher = dispatcher;
    this.#log = log;
    this.#backoff = new Backoff(options.stableAfter);
    this.spareKeeper = new SpareKeeper(launcher, (generation) => this.staleMolds.isStale(generation));
  }

  get serving(): Worker[] {
    return [...this.workers].filter((worker) => worker.state === 'serving');
  }

  /** Without those of a release that a rolling reload has given up, and could not replace yet. */
  get servingCurrent(): Worker[] {
    return this.serving.filter((worker) => worker.generation === this.current);
  }

  get isFull(): boolean {
    return this.serving.filter((worker) => !worker.outgoing).length >= this.size;
  }

  /** Resolves with true when `check` does, which is tried at each change, or with false after the timeout. */
  async until(check: () => boolean, timeoutMs?: number): Promise<boolean> {
    const signal = timeoutMs === undefined ? undefined : AbortSignal.timeout(timeoutMs);
    while (!check()) {
      if (signal?.aborted) return false;
      await once(this, 'change', { signal }).catch(() => {});
    }
    return true;
  }

  workersOf(generation: Generation): Worker[] {
    return [...this.workers].filter((worker) => worker.generation === generation);
  }

  workerOf(proc: ProgramProcess): Worker | undefined {
    return this.#byProcess.get(proc);
  }

  /** The worker serves once it is ready and its generation is the current one. */
  start(generation: Generation, slot: number, forked = true): Worker {
    const mold = forked ? generation.mold : undefined;
    const proc = mold
      ? this.#launcher.fork(mold.process, {
          type: 'fork',
          identity: this.#launcher.identityFor(slot),
          keys: [...mold.process.keys],
        })
      : this.#launcher.spawn(generation.release, slot);
    return this.add(new Worker(proc, generation, slot, mold ? 'fork' : 'spawn', mold));
  }

  /** For a worker that is not ready yet. */
  add(worker: Worker): Worker {
    this.workers.add(worker);
    this.#byProcess.set(worker.process, worker);
    worker.process.once('ready', () => this.#onReady(worker)).once('exit', () => this.#onExit(worker));
    this.#dispatcher.add(worker);
    this.emit('add', worker);
    return worker;
  }

  /** The worker has said that it can take connections on these sockets. */
  onListening(worker: Worker, keys: readonly string[]): void {
    const { readyUrl } = this.#options;
    worker.hasListened = true;
    worker.needsServer = this.#options.listens && keys.length > 0;
    if (readyUrl === undefined || worker.state === 'draining') return worker.process.onReady(keys);
    void import('./ready-url.js').then(async ({ passesReadyUrl }) => {
      if (await passesReadyUrl(worker, readyUrl)) worker.process.onReady(keys);
    });
  }

  stop(): void {
    this.#isStopping = true;
    this.switchTo(undefined);
    this.emit('change');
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

  /** Workers in slots beyond the size drain, or with `cutsNothing` leave when their connections have ended. */
  resize(size: number, cutsNothing = false): void {
    this.size = size;
    for (const worker of this.workers) {
      if (worker.slot <= size && worker.state === 'leaving') this.activate(worker);
      if (worker.slot <= size || worker.generation !== this.current) continue;
      if (cutsNothing && worker.state === 'serving') worker.leave();
      else if (!cutsNothing && worker.state === 'leaving') this.retire(worker);
    }
    this.fill();
    this.emit('change');
  }

  /** Starts a worker in every empty slot, and retires those in slots beyond the size. */
  fill(useSpare = false): void {
    const generation = this.current;
    if (generation === undefined || generation.slotLimit === 0) return this.spareKeeper.keepFor(undefined);
    const othersServe = this.serving.some((worker) => worker.slot <= this.size);
    for (const worker of this.workersOf(generation)) {
      const { state } = worker;
      const stays = state === 'promoting' || state === 'leaving' || (state === 'serving' && !othersServe);
      if (worker.slot > this.size && !stays) this.retire(worker);
    }
    this.startMissing(generation, useSpare);
    if (this.#options.spare) this.spareKeeper.keepFor(generation);
  }

  /** Starts a worker in each empty slot: now, or by the end of `generation.renewal` if the mold is stale. */
  startMissing(generation: Generation, useSpare = false): void {
    const slots = this.emptySlots(generation);
    const hasSpare = useSpare && this.spareKeeper.spare !== undefined;
    if (slots.length === 0 || !(hasSpare || canStartWorkers(generation))) return;
    if (generation.renewal !== undefined || this.staleMolds.renewIfStale(generation)) return;
    for (const slot of slots) {
      const spare = useSpare ? this.spareKeeper.wake(slot) : undefined;
      if (spare !== undefined) this.add(spare);
      else if (canStartWorkers(generation)) this.start(generation, slot);
    }
  }

  /** Without those that are waiting after a crash. */
  emptySlots(generation: Generation): number[] {
    const taken = new Set<number>();
    for (const worker of this.workers) {
      const holdsSlot = worker.keepsSlot || (worker.state !== 'draining' && !worker.outgoing);
      // In a rolling reload, the next generation has taken some slots over.
      const isOwn =
        worker.generation === generation ||
        (generation === this.current && ['serving', 'paused'].includes(worker.state));
      if (isOwn && holdsSlot) taken.add(worker.slot);
    }
    const isWaiting = (slot: number) => generation === this.current && this.#backoff.isWaiting(slot);
    return Array.from(
      { length: Math.min(this.size, generation.slotLimit ?? Infinity) },
      (_, index) => index + 1,
    ).filter((slot) => !taken.has(slot) && !isWaiting(slot));
  }

  /** The worker goes on serving until its successor does, unless the two cannot run side by side. */
  replace(worker: Worker): void {
    if (this.#options.reloadMode === 'restart' && worker !== this.#vacating) return this.restart(worker);
    worker.outgoing = true;
    if (worker.state === 'leaving') this.retire(worker);
    this.fill();
  }

  /** Its successor starts only when it has exited, and so finds free any lock that it held. */
  restart(worker: Worker): void {
    worker.keepsSlot = true;
    this.retire(worker);
  }

  /** At the program's own request. One that asks without having served is slowed down as if it had crashed. */
  disconnect(worker: Worker): void {
    worker.servesOn = false;
    if (worker.state === 'draining') return;
    if (worker.generation === this.current && !worker.hasServed)
      this.#backoff.record(worker, () => this.fill());
    this.retire(worker);
    this.fill(true);
  }

  /** As `replace`, but the worker is left idle when its successor serves. Throws if the first successor fails. */
  async vacate(worker: Worker): Promise<void> {
    this.#vacating = worker;
    const wasOutgoing = worker.outgoing;
    this.replace(worker);
    let successor = this.#successorOf(worker);
    let failed: Worker | undefined;
    while (successor !== undefined && !(await successor.process.ready))
      [failed, successor] = [successor, successor.fallback];
    this.#vacating = undefined;
    if (successor?.state === 'serving' && worker.state === 'serving' && !worker.process.exit) return;
    worker.outgoing = wasOutgoing || this.#successorOf(worker) !== undefined;
    if (failed !== undefined) throw startFailure(failed.process, this.#options);
    throw codedError(
      'ERR_SERVE_NO_WORKER',
      `No worker could take over from ${worker.name}. Try again later.`,
    );
  }

  /** After a worker has been paused, or has tried to fork a mold: it serves again, unless another has its slot. */
  resume(worker: Worker): void {
    if (worker.state === 'promoting' || worker.state === 'paused') {
      if (this.#successorOf(worker)?.state === 'serving') this.retire(worker);
      else this.activate(worker);
    }
    this.fill();
  }

  /** Drains the worker, and kills it if that takes too long. */
  retire(worker: Worker): void {
    if (worker.state === 'draining' && !this.#keepsIdle(worker)) worker.process.send({ type: 'hurry' });
    if (worker.state === 'draining' || worker.process.exit !== undefined) return;
    if (!this.#drain(worker)) return;
    const { drainTimeout, handlerTimeout = 0 } = this.#options;
    worker.process.killAfter(drainTimeout + handlerTimeout + EXIT_GRACE, () => {
      this.#log.warn('drain-timeout', `${worker.name} did not end in time, and is killed.`, worker.logFields);
    });
  }

  /** It gets connections from now on, and any other worker in its slot drains. */
  activate(worker: Worker): void {
    worker.serve();
    this.#dispatcher.retry();
    for (const other of worker.outgoing ? [] : this.serving) {
      if (other !== worker && other.slot === worker.slot && other !== this.#vacating) this.retire(other);
    }
    this.emit('change');
  }

  /** Not where no worker takes over, and new connections wait for this one to end. */
  #keepsIdle(worker: Worker): boolean {
    if (worker.keepsSlot && this.serving.every((other) => other === worker)) return false;
    return this.current !== undefined && this.current.slotLimit !== 0;
  }

  #drain(worker: Worker): boolean {
    const { signalFirst, handlerTimeout } = this.#options;
    const keepsIdle = this.#keepsIdle(worker);
    return worker.drain({
      keepsIdle,
      signalFirst,
      handlerTimeout,
      servesOn: signalFirst && this.#isStopping,
    });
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

  #onReady(worker: Worker): void {
    if (worker.state === 'draining') return void this.#drain(worker);
    if (worker.mold !== undefined) worker.generation.hasForked = true;
    worker.standBy();
    if (worker.generation === this.current) this.activate(worker);
    if (this.serving.some(({ slot }) => slot > this.size)) this.fill();
    logReady(this.#log, worker);
    this.emit('change');
  }

  #onExit(worker: Worker): void {
    this.workers.delete(worker);
    this.pastRequests += worker.load.requests;
    if (worker.state === 'draining') {
      logRetired(this.#log, worker);
      if (worker.keepsSlot) this.fill(true);
    } else if (shouldRetryBySpawning(worker)) {
      this.#spawnInstead(worker);
    } else if (worker.generation === this.current) {
      const { crashes, delay } = this.#backoff.record(worker, () => this.fill());
      this.#makeWayFor(worker);
      this.fill(true);
      logDied(this.#log, worker, delay);
      this.emit('crash', worker, crashes);
    }
    this.emit('change');
  }

  /** Where pm2 would have stopped it first, the worker that this one was to replace may be what it failed on. */
  #makeWayFor({ slot, process: proc }: Worker): void {
    if (!this.#options.fallsBackOnRestart || proc.readyAt !== undefined) return;
    for (const other of this.serving) if (other.slot === slot && other.outgoing) this.restart(other);
  }

  /** Retries by spawning. If that works, the fork was at fault. */
  #spawnInstead(worker: Worker): void {
    const { generation, slot } = worker;
    worker.fallback = this.start(generation, slot, false);
    worker.fallback.process.once('ready', () => {
      logSpawnedInstead(this.#log, worker);
      if (!generation.hasForked)
        this.emit('unforkable', generation, `a forked worker ${worker.process.describeExit()}`);
    });
  }
}

function canStartWorkers({ mold, sharing }: Generation): boolean {
  return mold === undefined ? sharing !== undefined : mold.canFork;
}

/** False if it was killed, or its mold died: another fork is likely to work then. */
function shouldRetryBySpawning({ state, mold, process: { failure, pid, exit } }: Worker): boolean {
  if (state !== 'starting' || failure?.code === 'ERR_SERVE_NOT_READY' || mold?.facts?.loadsOnce !== false)
    return false;
  return failure !== undefined || (pid !== undefined && exit!.signal !== 'SIGKILL');
}
