import { forkId } from '../../fork/id.js';
import { FORK } from '../events.js';
import type { Engine } from './engine.js';
import { Roster } from './roster.js';

/** What a loop knows about forks: first its fork watchers are due, then a renewal of its kernel state. */
export class Forks {
  readonly watchers = new Roster();
  renewalDue = false;
  /** Ends the loop's part in forks. */
  close = (): void => {};
  readonly #engine: Engine;
  #announced = false;
  #seenId = forkId();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  isUnhandled(): boolean {
    return this.#announced || (this.#seenId !== forkId() && this.#engine.settings.forkCheck);
  }

  /** Makes a fork known to this loop and to those that it embeds. */
  announce(): void {
    this.#announced = true;
    this.#engine.changed();
    for (const { inner } of this.#engine.embeds.members) inner.engine.forks.announce();
  }

  /** Calls the fork watchers if there was a fork, and again if one of them forks. */
  runWatchers(): void {
    while (this.isUnhandled()) {
      this.#announced = false;
      this.#seenId = forkId();
      this.renewalDue = true;
      for (const { inner } of this.#engine.embeds.members) {
        // An inner loop that was run by hand has seen this fork already.
        if (inner.engine.forks.#seenId !== this.#seenId) inner.engine.forks.announce();
      }
      this.#engine.pending.addAll(this.watchers.members, FORK);
      this.#engine.pending.run();
    }
  }
}
