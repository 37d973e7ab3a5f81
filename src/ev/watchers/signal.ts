import { constants } from 'node:os';
import { inspect } from 'node:util';
import { codedError, invalidType, invalidValue } from '../../errors.js';
import { Watcher } from './watcher.js';

// glibc keeps 32 and 33 for itself.
const LAST_STANDARD = 31;
const FIRST_REALTIME = 34;
const LAST_REALTIME = 64;

export class SignalWatcher extends Watcher {
  /** @internal */
  number = 0;
  #signal: NodeJS.Signals | number = 0;

  /** As it was given. */
  get signal(): NodeJS.Signals | number {
    return this.#signal;
  }

  /** If another loop watches the new signal, this throws and the watcher is left stopped. */
  set(name: NodeJS.Signals | number): this {
    const number = signalNumber(name);
    if (this.active && number === this.number) {
      // No restart: a signal that came in between would meet its default action.
      this.clearPending();
      this.#signal = name;
      return this;
    }
    const restart = this.pause();
    this.number = number;
    this.#signal = name;
    return restart ? this.start() : this;
  }

  /** @internal */
  protected join(): void {
    this.engine.signals.add(this);
    this.engine.others.add(this);
  }

  /** @internal */
  protected leave(): void {
    this.engine.others.remove(this);
    this.engine.signals.remove(this);
  }

  /** @internal */
  override inherited(): void {
    this.clearPending();
  }
}

/** @internal */
export function signalNumber(name: NodeJS.Signals | number): number {
  if (typeof name !== 'string' && typeof name !== 'number')
    throw invalidType('signal', 'a name or a number', name);
  const number = typeof name === 'number' ? name : constants.signals[name];
  const exists =
    (number >= 1 && number <= LAST_STANDARD) || (number >= FIRST_REALTIME && number <= LAST_REALTIME);
  if (!Number.isInteger(number) || !exists) {
    throw codedError(
      'ERR_UNKNOWN_SIGNAL',
      `There is no signal ${inspect(name)}. Use a name such as 'SIGTERM'.`,
    );
  }
  if (number === constants.signals.SIGKILL || number === constants.signals.SIGSTOP) {
    throw invalidValue('signal', 'one that a process can catch', name);
  }
  return number;
}
