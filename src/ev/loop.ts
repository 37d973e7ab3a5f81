import { checkDuration, checkOneOf } from '../validate.js';
import type { BackendName } from './backends/names.js';
import { Engine } from './core/engine.js';
import { repairAtForks } from './core/fork-repair.js';
import { verify } from './core/verify.js';
import { CHECK, FORK, IDLE, PREPARE } from './events.js';
import { resolveSettings, type LoopOptions } from './settings.js';
import { AsyncWatcher } from './watchers/async.js';
import { ChildWatcher } from './watchers/child.js';
import { EmbedWatcher } from './watchers/embed.js';
import { checkDescriptor, IoWatcher } from './watchers/io.js';
import { once, oncePromise, type OnceOptions } from './watchers/once.js';
import { PeriodicWatcher, type PeriodicSchedule } from './watchers/periodic.js';
import { PhaseWatcher } from './watchers/phase.js';
import { signalNumber, SignalWatcher } from './watchers/signal.js';
import { StatWatcher } from './watchers/stat.js';
import { TimerWatcher } from './watchers/timer.js';
import type { WatcherCallback, WatcherOptions } from './watchers/watcher.js';

const RUN_MODES = ['default', 'once', 'nowait'] as const;
const BREAKS = ['one', 'all'] as const;

/** An event loop after libev's. Times are milliseconds. The methods that make a watcher return it started. */
export class Loop implements Disposable {
  /** @internal */
  readonly engine: Engine;

  constructor(options: LoopOptions = {}) {
    this.engine = new Engine(this, resolveSettings(options));
    repairAtForks(this.engine);
  }

  /** Fires for as long as a descriptor is ready for `events`: READ, WRITE or both. */
  io(fd: number, events: number, callback: WatcherCallback<IoWatcher>, options?: WatcherOptions): IoWatcher {
    return new IoWatcher(this.engine, callback).set(fd, events).launch(options);
  }

  /** Fires `after` from now and then, unless that is 0, every `repeat`. Setting the clock does not affect it. */
  timer(
    after: number,
    repeat: number,
    callback: WatcherCallback<TimerWatcher>,
    options?: WatcherOptions,
  ): TimerWatcher {
    return new TimerWatcher(this.engine, callback).set(after, repeat).launch(options);
  }

  /** Fires by the wall clock. */
  periodic(
    schedule: PeriodicSchedule,
    callback: WatcherCallback<PeriodicWatcher>,
    options?: WatcherOptions,
  ): PeriodicWatcher {
    return new PeriodicWatcher(this.engine, callback).set(schedule).launch(options);
  }

  /** Fires when the process gets a signal. One loop at a time can watch each signal. */
  signal(
    name: NodeJS.Signals | number,
    callback: WatcherCallback<SignalWatcher>,
    options?: WatcherOptions,
  ): SignalWatcher {
    return new SignalWatcher(this.engine, callback).set(name).launch(options);
  }

  /** Fires when a child made by `fork()` ends; with a `pid` of 0, any of them. */
  child(pid: number, callback: WatcherCallback<ChildWatcher>, options?: WatcherOptions): ChildWatcher {
    return new ChildWatcher(this.engine, callback).set(pid).launch(options);
  }

  /** Fires when the attributes of a path change. Where it has to poll, it does so every `interval`; 0 is 5 s. */
  stat(
    path: string | URL,
    interval: number,
    callback: WatcherCallback<StatWatcher>,
    options?: WatcherOptions,
  ): StatWatcher {
    return new StatWatcher(this.engine, callback).set(path, interval).launch(options);
  }

  /** Fires in each iteration that has nothing else to do at its priority or above. The loop does not block. */
  idle(callback: WatcherCallback<PhaseWatcher>, options?: WatcherOptions): PhaseWatcher {
    return new PhaseWatcher(this.engine, callback, IDLE).launch(options);
  }

  /** Fires before the loop waits. */
  prepare(callback: WatcherCallback<PhaseWatcher>, options?: WatcherOptions): PhaseWatcher {
    return new PhaseWatcher(this.engine, callback, PREPARE).launch(options);
  }

  /** Fires after the loop has waited, before the other watchers of its priority. */
  check(callback: WatcherCallback<PhaseWatcher>, options?: WatcherOptions): PhaseWatcher {
    return new PhaseWatcher(this.engine, callback, CHECK).launch(options);
  }

  /** Fires in a forked child, before the loop next waits. */
  fork(callback: WatcherCallback<PhaseWatcher>, options?: WatcherOptions): PhaseWatcher {
    return new PhaseWatcher(this.engine, callback, FORK).launch(options);
  }

  /** Fires after `send()`, or after `sendAsync(watcher.handle)` on any thread. */
  async(callback: WatcherCallback<AsyncWatcher>, options?: WatcherOptions): AsyncWatcher {
    return new AsyncWatcher(this.engine, callback).launch(options);
  }

  /** Runs `inner` whenever it has work. With a callback, that is called instead and has to `sweep()`. */
  embed(
    inner: Loop,
    callback?: WatcherCallback<EmbedWatcher> | null,
    options?: WatcherOptions,
  ): EmbedWatcher {
    return new EmbedWatcher(this.engine, callback ?? ((watcher: EmbedWatcher) => watcher.sweep()))
      .set(inner)
      .launch(options);
  }

  /** Waits once for a descriptor or a time-out, whichever comes first, and gives the events. */
  once(options: OnceOptions): Promise<number>;
  once(options: OnceOptions, callback: (events: number) => void): Disposable;
  once(options: OnceOptions, callback?: (events: number) => void): Promise<number> | Disposable {
    return callback === undefined ? oncePromise(this.engine, options) : once(this.engine, options, callback);
  }

  /**
   * Blocks the thread and calls watchers: until none holds the loop, for one iteration ('once'), or for one
   * without waiting ('nowait'). Returns whether anything still holds the loop. May be called from a callback.
   */
  run(mode: 'default' | 'once' | 'nowait' = 'default'): boolean {
    // Spelled out, since a program may call this for every event.
    if (mode !== 'nowait' && mode !== 'once') checkOneOf('mode', mode, RUN_MODES);
    return this.engine.run(mode);
  }

  /** Makes the innermost `run()`, or all of them, return once the pending callbacks have been called. */
  break(how: 'one' | 'all' = 'one'): void {
    checkOneOf('how', how, BREAKS);
    this.#usable.breaking = how;
  }

  /** Acts as if a descriptor were ready for `events`. */
  feedFd(fd: number, events: number): void {
    checkDescriptor(fd, events);
    this.#usable.descriptors.ready(fd, events);
    this.engine.changed();
  }

  /** Acts as if a signal had arrived, for this loop's watchers alone. */
  feedSignal(name: NodeJS.Signals | number): void {
    this.#usable.signals.feed(signalNumber(name));
    this.engine.changed();
  }

  /** Adds one to the count of what holds the loop, as a started watcher does. */
  ref(): void {
    this.#usable.hold(1);
  }

  /** Takes one from the count of what holds the loop. */
  unref(): void {
    this.#usable.hold(-1);
  }

  /** Tells a loop made with `forkCheck: false` that this process is a new child. */
  afterFork(): void {
    this.#usable.forks.announce();
  }

  /** Reads the clocks again, for a callback that has taken long. */
  updateNow(): void {
    this.#usable.clock.update();
  }

  /** Checks the loop's data structures, and throws ERR_EV_CORRUPT if they disagree. */
  verify(): void {
    verify(this.#usable);
  }

  /** Stops every watcher, drops pending events and closes the loop's own descriptors. */
  destroy(): void {
    this.engine.destroy();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }

  /** As `Date.now()`, with a fraction. It stands still while the callbacks of one iteration run. */
  get now(): number {
    this.engine.freshenClock();
    return this.engine.clock.wall;
  }

  /** How often the loop has polled. */
  get iteration(): number {
    return this.engine.iteration;
  }

  /** How many calls of `run()` are under way. */
  get depth(): number {
    return this.engine.depth;
  }

  /** How many watchers wait for their callback. */
  get pendingCount(): number {
    return this.engine.pending.size;
  }

  get backend(): BackendName {
    return this.engine.settings.backend;
  }

  get destroyed(): boolean {
    return this.engine.destroyed;
  }

  /** The least time between two polls of a blocking `run()`, so that each finds more to do. 0 by default. */
  get ioCollectInterval(): number {
    return this.engine.waiter.ioCollectInterval;
  }

  set ioCollectInterval(interval: number) {
    checkDuration('ioCollectInterval', interval);
    this.#usable.waiter.ioCollectInterval = interval;
  }

  /** The least time that the loop waits for a timer, so that several fire together. 0 by default. */
  get timeoutCollectInterval(): number {
    return this.engine.waiter.timeoutCollectInterval;
  }

  set timeoutCollectInterval(interval: number) {
    checkDuration('timeoutCollectInterval', interval);
    this.#usable.waiter.timeoutCollectInterval = interval;
    this.engine.changed();
  }

  get #usable(): Engine {
    this.engine.checkUsable();
    return this.engine;
  }
}
