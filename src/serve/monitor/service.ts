// The operations on a running service, which signals, commands and --watch all use.
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../errors.js';
import { toFailure } from '../messages.js';
import type { ServeOptions, WorkerRange } from '../options.js';
import { count, sentence, showDuration } from '../../text.js';
import { describeAddressChange } from './addresses.js';
import { isCrashLoop, retryDelay, STABLE_AFTER } from './backoff.js';
import { Diagnostics } from './diagnostics/diagnostics.js';
import { Scaler } from './elastic/scaler.js';
import { stoppingError } from './failures.js';
import { Generations } from './generations.js';
import { Datagrams } from './listeners/datagrams.js';
import { Dispatcher } from './listeners/dispatcher.js';
import type { Listener } from './listeners/listener.js';
import { Listeners } from './listeners/listeners.js';
import { Molds } from './molds.js';
import { Responses } from './observe/responses.js';
import { Operations } from './operations.js';
import { Findings } from './output/findings.js';
import type { Log } from './output/log.js';
import { Pool } from './pool.js';
import type { Launcher } from './processes/launcher.js';
import type { Worker } from './processes/worker.js';
import { rollOutInMode, type RollOut } from './reload-mode.js';

export type State = 'starting' | 'serving' | 'reloading' | 'reforking' | 'stopping';

/** How often a stop under --signal-first looks whether the program still has a server. */
const SERVER_CHECK_MS = 10;

export class Service extends EventEmitter<{ state: [State]; kill: [] }> {
  readonly options: ServeOptions;
  readonly launcher: Launcher;
  readonly dispatcher = new Dispatcher();
  readonly sockets: Listeners;
  readonly datagrams = new Datagrams();
  readonly pool: Pool;
  readonly molds: Molds;
  readonly generations: Generations;
  readonly scaler: Scaler;
  readonly findings: Findings;
  readonly diagnostics: Diagnostics;
  readonly responses = new Responses();
  readonly operations = new Operations();
  readonly counts = {
    crashes: 0,
    stuck: 0,
    tooLarge: 0,
    reloads: 0,
    failedReloads: 0,
    reforks: 0,
    failedReforks: 0,
  };
  /** Resolves with the monitor's exit status when no process is left. */
  readonly ended: Promise<number>;
  state: State = 'starting';
  /** Set if the last change of generation has given up an address. */
  addressWarning: string | undefined;
  readonly #log: Log;
  #end!: (status: number) => void;
  #hasBeenStable = false;
  /** Those that have not been made good. */
  #lostMolds = 0;
  /** Set during --stop-delay. */
  #stopDelay: NodeJS.Timeout | undefined;

  constructor(options: ServeOptions, launcher: Launcher, activated: readonly Listener[], log: Log) {
    super();
    this.options = options;
    this.launcher = launcher;
    this.#log = log;
    this.sockets = new Listeners(launcher.processes, this.dispatcher, activated, log);
    this.pool = new Pool(options, launcher, this.dispatcher, log).setMaxListeners(0);
    this.molds = new Molds(options, launcher, this.pool, log);
    this.generations = new Generations(options, this.pool, this.molds, log);
    this.scaler = new Scaler(this, log);
    this.ended = new Promise((resolve) => (this.#end = resolve));
    this.findings = new Findings(log);
    this.diagnostics = new Diagnostics(this.pool, log);
    launcher.socketPaths = () => this.sockets.paths;
    launcher.on('exit', (proc) => {
      this.sockets.closeUnusedLater();
      this.datagrams.onExit(proc);
      // After the process's own listeners, which may start another in its place.
      process.nextTick(() => this.pool.emit('change'));
    });
    this.pool.on('crash', (worker, crashes) => this.#onCrash(worker, crashes));
    this.molds.on('lost', () => void this.#onMoldLost());
  }

  get isStopping(): boolean {
    return this.state === 'stopping';
  }

  /** Whether a client that connects now would be served. */
  get isReady(): boolean {
    return [...this.pool.workers].some(
      ({ state, hasClosedAll }) => ['serving', 'promoting', 'paused'].includes(state) && !hasClosedAll,
    );
  }

  /** Where the current generation listens. */
  get addresses(): string[] {
    const { current, workers } = this.pool;
    const holders = [current?.mold, ...[...workers].filter((worker) => worker.generation === current)];
    return this.sockets.addressesOf(new Set(holders.flatMap((one) => [...(one?.process.keys ?? [])])));
  }

  start(): void {
    void this.operations.run('start', async () => {
      try {
        await this.generations.load('overlap');
        this.#announce(0);
      } catch (error) {
        this.#failStart(error);
      }
    });
  }

  reload(): Promise<void> {
    return this.operations.run('reload', () => this.#reload());
  }

  refork(): Promise<void> {
    return this.operations.run('refork', () =>
      this.#change('refork', true, (mode) => this.generations.refork(mode)),
    );
  }

  /** A plain number has the same least and most. */
  resize(range: WorkerRange, size = this.pool.size): void {
    if (!this.isStopping) this.scaler.setRange(range, size);
  }

  /** Resolves when every slot has a worker that serves. */
  async whenFull(): Promise<void> {
    if (!(await this.pool.until(() => this.pool.isFull || this.isStopping, this.options.startTimeout)))
      throw codedError(
        'ERR_SERVE_START_TIMEOUT',
        "The workers did not start in time. See the service's log.",
      );
    if (!this.pool.isFull) throw stoppingError();
  }

  /** Serves on for --stop-delay, drains and stops. */
  stop(status = 0): void {
    if (this.isStopping) return;
    const delay = status === 0 && this.isReady ? this.options.stopDelay : 0;
    const when = delay === 0 ? '' : ` in ${showDuration(delay)}`;
    if (status === 0) this.#log.info('stopping', `Stopping${when}. A second signal stops at once.`);
    this.#enter('stopping');
    if (delay === 0) void this.#drain(status);
    else this.#stopDelay = setTimeout(() => void this.#drain(status), delay);
  }

  kill(): void {
    this.stop();
    if (this.#stopDelay !== undefined) void this.#drain(0);
    this.emit('kill');
    this.#log.warn('killing', 'Stopping at once.');
    for (const proc of this.launcher.processes) proc.kill();
  }

  async #drain(status: number): Promise<void> {
    clearTimeout(this.#stopDelay);
    this.#stopDelay = undefined;
    this.dispatcher.flush();
    this.generations.stop();
    const exited = Promise.all([...this.launcher.processes].map((proc) => proc.exited));
    while ([...this.pool.workers].some(({ servesOn, process: { keys } }) => servesOn && keys.size > 0))
      await sleep(SERVER_CHECK_MS);
    this.sockets.close();
    this.dispatcher.close();
    await exited;
    this.#end(status);
  }

  #reload(mayRestart = true): Promise<void> {
    return this.#change('reload', mayRestart, async (mode) => {
      const start = performance.now();
      this.findings.forget();
      await this.generations.load(mode);
      this.datagrams.closeUnusedSince(start);
    });
  }

  /** Every change of generation after the start goes through here, from within an operation. */
  async #change(kind: 'reload' | 'refork', mayRestart: boolean, rollOut: RollOut): Promise<void> {
    if (this.isStopping) throw stoppingError();
    const start = performance.now();
    const isReload = kind === 'reload';
    this.#log.info(kind, isReload ? 'Reloading.' : 'Reforking.');
    this.#enter(isReload ? 'reloading' : 'reforking');
    this.sockets.savePaths();
    // The workers that show it may be gone before one crashes.
    this.#hasBeenStable ||= this.pool.current !== undefined;
    const before = this.addresses;
    try {
      await rollOutInMode(this, this.#log, mayRestart, rollOut);
      this.addressWarning = describeAddressChange(before, this.addresses);
      if (this.addressWarning !== undefined)
        this.#log.warn('address-changed', this.addressWarning, { before, addresses: this.addresses });
      this.counts[isReload ? 'reloads' : 'reforks']++;
      this.#announce(start);
    } catch (error) {
      if (this.isStopping) throw stoppingError();
      this.counts[isReload ? 'failedReloads' : 'failedReforks']++;
      const { message, code } = toFailure(error);
      const { current } = this.pool;
      const isGone = current === undefined || (current.mold?.isRetired && this.pool.serving.length === 0);
      const old = isGone ? '' : ` Generation ${current.number} goes on serving.`;
      this.#log.error(`${kind}-failed`, `The ${kind} failed. ${sentence(message)}${old}`, { code });
      this.sockets.restorePaths();
      this.#enter(this.pool.current === undefined ? 'starting' : 'serving');
      throw error;
    }
  }

  #announce(start: number): void {
    const generation = this.pool.current;
    if (generation === undefined) return;
    const keys = (generation.mold ?? this.pool.serving[0])?.process.keys;
    if (keys !== undefined) this.sockets.routeActivated(keys);
    const { addresses } = this;
    const verb = addresses.length === 0 ? 'runs' : `serves ${addresses.join(', ')}`;
    const workers = this.pool.size;
    const mold = generation.mold?.process.pid;
    const took = showDuration(performance.now() - start);
    this.#log.info(
      'ready',
      `Generation ${generation.number} ${verb} with ${count(workers, 'worker')}, after ${took}.`,
      { generation: generation.number, workers, addresses, pid: process.pid, mold },
    );
    this.#enter('serving');
  }

  #enter(state: State): void {
    if (this.isStopping) return;
    this.state = state;
    this.emit('state', state);
  }

  #failStart(error: unknown): void {
    if (this.isStopping) return;
    const { message, code } = toFailure(error);
    const next = this.options.watch ? ' Waiting for a file to change.' : '';
    this.#log.error('start-failed', `${sentence(message)}${next}`, { code });
    if (!this.options.watch) this.stop(1);
  }

  /** Gives up on a program that has never run for long. One that has may crash for an outside cause, which passes. */
  #onCrash(worker: Worker, crashes: number): void {
    this.counts.crashes++;
    const now = performance.now();
    this.#hasBeenStable ||= [worker, ...this.pool.workers].some(
      ({ process: { readyAt = now } }) => now - readyAt >= STABLE_AFTER,
    );
    if (this.#hasBeenStable || this.options.watch || worker.process.exit!.signal === 'SIGKILL') return;
    // A worker that cannot start, as after scaling beyond a limit, is no reason to stop those that serve.
    if (worker.process.readyAt === undefined && this.pool.serving.length > 0) return;
    if (!isCrashLoop(worker, crashes)) return;
    const message = `Workers keep ending just after their start. ${worker.name} ${worker.process.describeExit()}`;
    this.#failStart(codedError('ERR_SERVE_CRASH_LOOP', message));
  }

  /** One loop at a time, since a restart that fails loses the mold again. */
  async #onMoldLost(): Promise<void> {
    if (this.#lostMolds++ > 0) return;
    const stopKeeping = this.sockets.keepOpen();
    for (let known = 0; known < this.#lostMolds; await this.#replaceMold()) known = this.#lostMolds;
    this.#lostMolds = 0;
    stopKeeping();
  }

  /** Nobody has asked for it, and there is no mold to go back to. So it stops no worker before the new ones run. */
  async #reloadForMold(): Promise<void> {
    const mayRestart = this.pool.serving.length === 0;
    if (mayRestart || this.options.reloadMode !== 'restart') return this.#reload(mayRestart);
    throw codedError(
      'ERR_SERVE_LOAD_FAILED',
      'A restart would stop the workers that serve. Reload when that suits you.',
    );
  }

  async #replaceMold(): Promise<void> {
    for (let attempt = 0; !this.isStopping; attempt++) {
      try {
        return await this.operations.run('mold', async () => {
          const source = await this.generations.replaceMold(attempt);
          // Workers of two loads would differ in their code and share no memory, so all are replaced.
          if (source === 'files') await this.#reloadForMold();
          const pid = this.pool.current?.mold?.process.pid;
          // Without a mold the workers are spawned, which the 'sharing' event has reported.
          if (source === undefined || pid === undefined) return;
          const origin = source === 'files' ? "loaded from the program's files" : `forked from a ${source}`;
          this.#log.info('mold-replaced', `The new mold (pid ${pid}) was ${origin}.`, { pid, source });
        });
      } catch (error) {
        const { message, code } = toFailure(error);
        if (!this.isStopping)
          this.#log.error('mold-failed', `There is no mold yet. ${sentence(message)}`, { code });
        await sleep(retryDelay(attempt));
      }
    }
  }
}
