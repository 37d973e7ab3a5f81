import { invalidType, outOfRange } from '../../errors.js';
import type { ForkPlan } from '../../fork/repair.js';
import { checkFunction, checkInteger, checkOptions } from '../../validate.js';
import type { Engine } from '../core/engine.js';
import { MAX_PRIORITY, MIN_PRIORITY } from '../core/pending-queue.js';
import type { Loop } from '../loop.js';

// The type of a method, so that every kind of watcher is assignable to Watcher.
export type WatcherCallback<W> = { call(watcher: W, events: number): unknown }['call'];

export interface WatcherOptions {
  /** From -2 to 2; 0 by default. */
  priority?: number | undefined;
  /** Aborting it stops the watcher for good. */
  signal?: AbortSignal | undefined;
}

/** The life cycle that all watchers share. A kind of watcher says how it joins and leaves its loop. */
export abstract class Watcher implements Disposable {
  /** Yours to use. */
  data: unknown = undefined;
  /** @internal */
  readonly engine: Engine;
  /** Its index in the list or heap that has it while it is started. @internal */
  slot = 0;
  /** @internal */
  level = 0 - MIN_PRIORITY;
  /** Its index in the pending queue, or -1. @internal */
  pendingSlot = -1;
  /** @internal */
  pendingEvents = 0;
  /** Whether it serves the loop or another watcher. Then it does not hold the loop. @internal */
  internal = false;
  #callback: WatcherCallback<this>;
  #active = false;
  #referenced = true;
  #abort: { signal: AbortSignal; listener: () => void } | undefined = undefined;

  /** @internal */
  constructor(engine: Engine, callback: WatcherCallback<never>) {
    checkFunction('callback', callback);
    this.engine = engine;
    this.#callback = callback as WatcherCallback<this>;
  }

  /** If this throws, the watcher has not joined. @internal */
  protected abstract join(): void;
  /** @internal */
  protected abstract leave(): void;

  /** Does nothing if the watcher is active. */
  start(): this {
    this.engine.checkUsable();
    if (this.#active || this.#abort?.signal.aborted) return this;
    this.join();
    this.#active = true;
    this.#abort?.signal.addEventListener('abort', this.#abort.listener);
    this.engine.hold(this.#weight);
    return this;
  }

  /** Also cancels a pending event, so the callback is not called after this. */
  stop(): this {
    this.engine.pending.remove(this);
    if (!this.#active) return this;
    this.#active = false;
    this.leave();
    this.#abort?.signal.removeEventListener('abort', this.#abort.listener);
    this.engine.hold(-this.#weight | 0);
    return this;
  }

  [Symbol.dispose](): void {
    this.stop();
  }

  /** Queues the callback as if `events` had happened, whether or not the watcher is active. */
  feed(events: number): void {
    checkInteger('events', events, -0x80000000, 0xffffffff);
    this.engine.checkUsable();
    this.engine.pending.add(this, events);
    this.engine.changed();
  }

  /** Cancels the pending callback and returns its events, or 0. The watcher stays active. */
  clearPending(): number {
    return this.engine.pending.remove(this);
  }

  /** Lets the watcher hold its loop while it is active, as it does at first. */
  ref(): this {
    return this.#setReferenced(true);
  }

  /** The watcher still fires, but keeps neither `run()` nor the process going. This lasts through restarts. */
  unref(): this {
    return this.#setReferenced(false);
  }

  hasRef(): boolean {
    return this.#referenced;
  }

  #setReferenced(referenced: boolean): this {
    const before = this.#weight;
    this.#referenced = referenced;
    if (this.#active) this.engine.hold(this.#weight - before);
    return this;
  }

  get #weight(): number {
    return this.#referenced && !this.internal ? 1 : 0;
  }

  get loop(): Loop {
    return this.engine.loop;
  }

  /** Whether it is started. */
  get active(): boolean {
    return this.#active;
  }

  /** Whether its callback is queued. */
  get pending(): boolean {
    return this.pendingSlot >= 0;
  }

  get callback(): WatcherCallback<this> {
    return this.#callback;
  }

  set callback(callback: WatcherCallback<this>) {
    checkFunction('callback', callback);
    this.#callback = callback;
  }

  /** Higher ones are called first. A value outside -2 to 2 is clamped. It can be changed at any time. */
  get priority(): number {
    return this.level + MIN_PRIORITY;
  }

  set priority(priority: number) {
    if (typeof priority !== 'number') throw invalidType('priority', 'a number', priority);
    if (Math.trunc(priority) !== priority) throw outOfRange('priority', 'an integer', priority);
    const level = (Math.min(Math.max(priority, MIN_PRIORITY), MAX_PRIORITY) - MIN_PRIORITY) | 0;
    if (level === this.level) return;
    const wasPending = this.pending;
    const events = this.engine.pending.remove(this);
    this.moveTo(level);
    if (wasPending) this.engine.pending.add(this, events);
  }

  /** @internal */
  protected moveTo(level: number): void {
    this.level = level;
  }

  /** The first start. @internal */
  launch(options: WatcherOptions | undefined): this {
    if (options === undefined) return this.start();
    checkOptions('options', options, ['priority', 'signal']);
    const { priority, signal } = options;
    if (priority !== undefined) this.priority = priority;
    if (signal !== undefined) {
      if (!(signal instanceof AbortSignal)) throw invalidType('options.signal', 'an AbortSignal', signal);
      this.#abort = { signal, listener: () => this.abandon() };
    }
    return this.start();
  }

  /** Stops the watcher for a change of its settings, and returns whether to start it again. @internal */
  protected pause(): boolean {
    this.engine.checkUsable();
    if (!this.#active) return false;
    this.stop();
    return true;
  }

  /** @internal */
  invoke(events: number): void {
    // A watcher that stopped itself on its last event no longer listens to the signal.
    if (this.#abort?.signal.aborted !== true) this.#callback(this, events);
  }

  /** Its loop is being destroyed, or its AbortSignal has fired. @internal */
  abandon(): void {
    this.stop();
  }

  /** In a new child: drops what belongs to the parent. @internal */
  inherited(_plan: ForkPlan): void {}
}
