import { evAddon } from '../../native/ev-addon.js';
import type { Engine } from '../core/engine.js';
import { READ } from '../events.js';
import { IoWatcher } from './io.js';

/** Watches a descriptor of the loop's own. `onReadable` is called during the poll, so it runs none of the program. */
export class Relay extends IoWatcher {
  readonly #onReadable: (fd: number) => void;

  static open(engine: Engine, fd: number, onReadable: (fd: number) => void): Relay {
    return new Relay(engine, onReadable).set(fd, READ).start();
  }

  constructor(engine: Engine, onReadable: (fd: number) => void) {
    super(engine, () => {});
    this.internal = true;
    this.#onReadable = onReadable;
  }

  override ready(): void {
    this.#onReadable(this.fd);
  }

  close(): void {
    this.stop();
    evAddon().close(this.fd);
  }
}
