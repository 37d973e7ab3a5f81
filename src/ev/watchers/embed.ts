import { codedError, invalidType } from '../../errors.js';
import { embeddableBackends } from '../backends/names.js';
import { Engine, type Host } from '../core/engine.js';
import { EMBED, ERROR, READ } from '../events.js';
import type { Loop } from '../loop.js';
import { Relay } from './relay.js';
import { Watcher } from './watcher.js';

/** Fires when the inner loop has work: a ready descriptor, a due timer, a pending event or a fork to handle. */
export class EmbedWatcher extends Watcher {
  #inner!: Loop;
  readonly #relay = new Relay(this.engine, () => this.engine.pending.add(this, EMBED));
  readonly #host: Host = {
    changed: () => this.engine.changed(),
    renewed: () => this.#relay.stop().start(),
    destroyed: () => this.stop().feed(ERROR),
  };

  get inner(): Loop {
    return this.#inner;
  }

  set(inner: Loop): this {
    if (!(inner?.engine instanceof Engine)) throw invalidType('inner', 'a Loop', inner);
    if (!embeddableBackends().includes(inner.backend)) {
      throw codedError(
        'ERR_EV_NOT_EMBEDDABLE',
        `A loop on ${inner.backend} has no descriptor that another could wait for. Make it with backend: 'epoll'.`,
      );
    }
    const restart = this.pause();
    this.#inner = inner;
    return restart ? this.start() : this;
  }

  /** Runs one iteration of the inner loop without waiting. */
  sweep(): void {
    if (!this.#inner.destroyed) this.#inner.run('nowait');
  }

  /** @internal */
  protected join(): void {
    const inner = this.#inner.engine;
    inner.checkUsable();
    if (contains(inner, this.engine)) {
      throw codedError(
        'ERR_EV_NOT_EMBEDDABLE',
        'A loop cannot be embedded in itself, not even through others.',
      );
    }
    this.#relay.set(inner.descriptors.backend.fd, READ).start();
    inner.hosts.push(this.#host);
    this.engine.embeds.add(this);
  }

  /** @internal */
  protected leave(): void {
    const { hosts } = this.#inner.engine;
    hosts.splice(hosts.indexOf(this.#host), 1);
    this.engine.embeds.remove(this);
    this.#relay.stop();
  }
}

function contains(outer: Engine, sought: Engine): boolean {
  return outer === sought || outer.embeds.members.some(({ inner }) => contains(inner.engine, sought));
}
