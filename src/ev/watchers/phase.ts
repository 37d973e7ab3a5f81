import type { Engine } from '../core/engine.js';
import type { Roster } from '../core/roster.js';
import { CHECK, IDLE, PREPARE } from '../events.js';
import { Watcher, type WatcherCallback } from './watcher.js';

/** An idle, prepare, check or fork watcher: one that fires at a certain point of an iteration. */
export class PhaseWatcher extends Watcher {
  readonly #event: number;

  /** @internal */
  constructor(engine: Engine, callback: WatcherCallback<PhaseWatcher>, event: number) {
    super(engine, callback);
    this.#event = event;
  }

  /** There is nothing to set. */
  set(): this {
    return this;
  }

  get #roster(): Roster {
    if (this.#event === IDLE) return this.engine.idles[this.level]!;
    if (this.#event === PREPARE) return this.engine.prepares;
    return this.#event === CHECK ? this.engine.checks : this.engine.forks.watchers;
  }

  /** @internal */
  protected join(): void {
    this.#roster.add(this);
    if (this.#event === IDLE) this.engine.idleCount++;
  }

  /** @internal */
  protected leave(): void {
    this.#roster.remove(this);
    if (this.#event === IDLE) this.engine.idleCount--;
  }

  /** @internal */
  protected override moveTo(level: number): void {
    const changesRoster = this.active && this.#event === IDLE;
    if (changesRoster) this.leave();
    super.moveTo(level);
    if (changesRoster) this.join();
  }
}
