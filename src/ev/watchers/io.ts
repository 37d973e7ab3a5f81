import { invalidType } from '../../errors.js';
import { evAddon } from '../../native/ev-addon.js';
import { checkInteger } from '../../validate.js';
import { READ, WRITE } from '../events.js';
import { Watcher } from './watcher.js';

export class IoWatcher extends Watcher {
  /** The next older watcher of the same descriptor. @internal */
  next: IoWatcher | undefined = undefined;
  readonly #addon = evAddon();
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

  /** Reads from the descriptor. Returns how many bytes came: 0 at its end, and -1 if none are there yet. */
  read(buffer: Uint8Array): number {
    if (!ArrayBuffer.isView(buffer)) throw invalidType('buffer', 'a Buffer or a Uint8Array', buffer);
    return this.#addon.read(this.#fd, buffer);
  }

  /** Writes to the descriptor. Returns how many bytes it took, which may not be all, or -1 if it is full. */
  write(bytes: Uint8Array): number {
    if (!ArrayBuffer.isView(bytes)) throw invalidType('bytes', 'a Buffer or a Uint8Array', bytes);
    return this.#addon.write(this.#fd, bytes);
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
