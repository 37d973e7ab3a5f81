import { invalidValue } from '../../errors.js';
import { checkDuration, checkFunction, checkOptions } from '../../validate.js';
import { destroyedError } from '../core/destroyed-error.js';
import type { Engine } from '../core/engine.js';
import { READ } from '../events.js';
import { IoWatcher } from './io.js';
import { TimerWatcher } from './timer.js';
import { Watcher } from './watcher.js';

/** Give `fd`, `timeout` or both. */
export interface OnceOptions {
  fd?: number | undefined;
  /** What `fd` should be ready for; READ by default. */
  events?: number | undefined;
  timeout?: number | undefined;
  /** Aborting it cancels the wait. A promise then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** @internal */
export function once(engine: Engine, options: OnceOptions, callback: (events: number) => void): Disposable {
  checkFunction('callback', callback);
  return new OnceWatcher(engine, options, callback, () => {}).launch({ signal: options.signal });
}

/** @internal */
export function oncePromise(engine: Engine, options: OnceOptions): Promise<number> {
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(options.signal?.aborted ? options.signal.reason : destroyedError());
    const watcher = new OnceWatcher(engine, options, resolve, giveUp).launch({ signal: options.signal });
    if (!watcher.active) giveUp();
  });
}

class OnceWatcher extends Watcher {
  readonly #parts: Watcher[] = [];
  readonly #onAbandon: () => void;

  constructor(
    engine: Engine,
    options: OnceOptions,
    callback: (events: number) => void,
    onAbandon: () => void,
  ) {
    super(engine, (_, events) => callback(events));
    this.#onAbandon = onAbandon;
    checkOptions('options', options, ['fd', 'events', 'timeout', 'signal']);
    const { fd, events = READ, timeout } = options;
    const finish = (_: Watcher, happened: number) => this.#finish(happened);
    if (fd !== undefined) this.#parts.push(new IoWatcher(engine, finish).set(fd, events).unref());
    if (timeout !== undefined) {
      checkDuration('options.timeout', timeout);
      const timer = new TimerWatcher(engine, finish).set(timeout);
      // The time-out stays in a child that drops its timers: without it the wait might never end.
      timer.internal = true;
      this.#parts.push(timer);
    }
    if (this.#parts.length === 0) throw invalidValue('options', 'an object with fd or timeout', options);
  }

  #finish(events: number): void {
    const all = this.#parts.reduce((sum, part) => sum | part.clearPending(), events);
    this.stop();
    this.invoke(all);
  }

  protected join(): void {
    this.engine.others.add(this);
    for (const part of this.#parts) part.start();
  }

  protected leave(): void {
    this.engine.others.remove(this);
    for (const part of this.#parts) part.stop();
  }

  override abandon(): void {
    super.abandon();
    this.#onAbandon();
  }
}
