import { constants } from 'node:os';
import { codedError } from '../../errors.js';
import { evAddon } from '../../native/ev-addon.js';
import { SIGNAL } from '../events.js';
import { Relay } from '../watchers/relay.js';
import type { SignalWatcher } from '../watchers/signal.js';
import type { Engine } from './engine.js';

const { SIGCHLD } = constants.signals;
const IGNORE = 0;
const SHARE = 1;
const CLAIM = 2;

/** A loop's signal watchers, and its share of SIGCHLD for child watchers. */
export class Signals {
  readonly #engine: Engine;
  /** By signal, newest first. */
  readonly #watchers = new Map<number, SignalWatcher[]>();
  #receiver: Relay | undefined;
  #sharesChildSignal = false;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  add(watcher: SignalWatcher): void {
    const siblings = this.#watchers.get(watcher.number) ?? [];
    if (siblings.length === 0 && !this.#listen(watcher.number, CLAIM)) {
      throw codedError(
        'ERR_EV_SIGNAL_IN_USE',
        `Another loop watches signal ${watcher.signal}. Stop its watchers first, or use that loop.`,
      );
    }
    this.#watchers.set(watcher.number, [watcher, ...siblings]);
  }

  remove(watcher: SignalWatcher): void {
    const { number } = watcher;
    const siblings = this.#watchers.get(number)!.filter((other) => other !== watcher);
    if (siblings.length > 0) return void this.#watchers.set(number, siblings);
    this.#watchers.delete(number);
    this.#listen(number, number === SIGCHLD && this.#sharesChildSignal ? SHARE : IGNORE);
  }

  shareChildSignal(share: boolean): void {
    if (!this.#watchers.has(SIGCHLD)) this.#listen(SIGCHLD, share ? SHARE : IGNORE);
    this.#sharesChildSignal = share;
  }

  #listen(signal: number, interest: 0 | 1 | 2): boolean {
    const { mailbox } = this.#engine;
    this.#receiver ??= Relay.open(this.#engine, evAddon().signalsOpen(), () => (mailbox.knocked = true));
    const granted = evAddon().signalsListen(this.#receiver.fd, signal, interest);
    // Starting to listen empties the receiver's pipe, so other signals that were in it would not wake the loop.
    if (evAddon().signalsWaiting(this.#receiver.fd)) mailbox.knock();
    return granted;
  }

  /** Queues the watchers of the signals that have arrived. */
  deliver(): void {
    if (this.#receiver === undefined) return;
    const arrived = evAddon().signalsTake(this.#receiver.fd);
    for (const signal of arrived.reverse()) this.feed(signal);
    if (this.#sharesChildSignal && arrived.includes(SIGCHLD)) this.#engine.exits.reap();
  }

  feed(signal: number): void {
    this.#engine.pending.addAll(this.#watchers.get(signal) ?? [], SIGNAL);
  }

  close(): void {
    this.#receiver?.close();
  }
}
