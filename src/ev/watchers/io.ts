import { checkInteger } from '../../validate.js';
import { READ, WRITE } from '../events.js';
import { Watcher } from './watcher.js';

export class IoWatcher extends Watcher {
  /** The next older watcher of the same descriptor. @internal */
  next: IoWatcher | undefined = undefined;
  #fd = 0;
  #events = 0;

  get fd(): number {
    return this.#fd;
  }

  get events(): number {
    return this.#events;
  }

  set(fd: number, events: number): this {
    checkDescriptor(fd, events);
    const restart = this.pause();
    this.#fd = fd | 0;
    this.#events = events | 0;
    return restart ? this.start() : this;
  }

  /** @internal */
  ready(events: number): void {
    this.engine.pending.add(this, events);
  }

  /** @internal */
  protected join(): void {
    this.engine.descriptors.add(this);
  }

  /** @internal */
  protected leave(): void {
    this.engine.descriptors.remove(this);
  }
}

/** @internal */
export function checkDescriptor(fd: number, events: number): void {
  checkInteger('fd', fd, 0, 0x7fffffff);
  checkInteger('events', events, 0, READ | WRITE);
}
