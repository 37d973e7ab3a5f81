import type { Backend, Sink } from './backend.js';
import { EpollBackend } from './epoll.js';

const DISCARD: Sink = { ready() {}, confirm: () => false, fail() {} };

/** Gives poll or select what Node's loop needs in order to wait for them: one descriptor that stands for all. */
export class MirroredBackend implements Backend {
  readonly #real: Backend;
  readonly #mirror = new EpollBackend();
  readonly fd = this.#mirror.fd;

  constructor(real: Backend) {
    this.#real = real;
  }

  get hasReady(): boolean {
    return this.#mirror.hasReady;
  }

  get spoiled(): boolean {
    return this.#mirror.spoiled;
  }

  watch(fd: number, events: number): boolean {
    return this.#mirror.watch(fd, events) && this.#real.watch(fd, events);
  }

  wait(timeout: number, sink: Sink): boolean {
    // Only reading the mirror shows a registration that has outlived its descriptor.
    this.#mirror.wait(0, DISCARD);
    return this.#real.wait(timeout, sink);
  }

  reset(): void {
    this.#mirror.reset();
  }

  close(): void {
    this.#mirror.close();
  }
}
