import { evAddon } from '../../native/ev-addon.js';
import { ASYNC, CUSTOM } from '../events.js';
import type { AsyncWatcher } from '../watchers/async.js';
import { Relay } from '../watchers/relay.js';
import { Task } from '../watchers/task.js';
import type { Engine } from './engine.js';
import { Roster } from './roster.js';

/** How signals and async sends get into a loop: a knock queues one task at top priority, which queues the rest. */
export class Mailbox {
  readonly asyncs = new Roster<AsyncWatcher>();
  knocked = false;
  readonly #engine: Engine;
  readonly #delivery: Task;
  #wakeup: Relay | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#delivery = new Task(engine, () => this.#deliver());
  }

  /** Where other threads knock. */
  address(): number {
    const addon = evAddon();
    this.#wakeup ??= Relay.open(this.#engine, addon.wakeupOpen(), (fd) => {
      addon.wakeupClear(fd);
      this.knocked = true;
    });
    return addon.wakeupAddress(this.#wakeup.fd);
  }

  knock(): void {
    this.knocked = true;
    this.#engine.changed();
  }

  /** As in libev, the first iteration after a fork looks for sends whether or not it was woken. */
  renew(): void {
    this.knocked ||= this.#wakeup !== undefined;
  }

  queueIfKnocked(): void {
    if (!this.knocked) return;
    this.knocked = false;
    this.#engine.pending.add(this.#delivery, CUSTOM);
  }

  #deliver(): void {
    this.#engine.signals.deliver();
    const asyncs = this.asyncs.members;
    for (let i = asyncs.length - 1; i >= 0; i--) {
      if (asyncs[i]!.takeSent()) this.#engine.pending.add(asyncs[i]!, ASYNC);
    }
  }

  close(): void {
    this.#wakeup?.close();
  }
}
