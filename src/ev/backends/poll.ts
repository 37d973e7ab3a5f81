import { evAddon } from '../../native/ev-addon.js';
import { READ, WRITE } from '../events.js';
import {
  eventsOf,
  KERNEL_IN,
  KERNEL_INVALID,
  KERNEL_OUT,
  withRoom,
  type Backend,
  type Sink,
} from './backend.js';

export class PollBackend implements Backend {
  readonly fd = -1;
  readonly hasReady = false;
  readonly spoiled = false;
  readonly #addon = evAddon();
  /** Two words for each struct pollfd: the descriptor, then what is asked (low half) and answered (high half). */
  #entries: Int32Array = new Int32Array(64);
  #count = 0;
  /** By descriptor, one more than the index of its entry, or 0. */
  #places: Int32Array = new Int32Array(64);

  watch(fd: number, events: number): boolean {
    this.#places = withRoom(this.#places, fd + 1);
    if (events === 0) {
      this.#forget(fd);
      return true;
    }
    const at = 2 * ((this.#places[fd] ||= ++this.#count) - 1);
    this.#entries = withRoom(this.#entries, at + 2);
    this.#entries[at] = fd;
    this.#entries[at + 1] = (events & READ ? KERNEL_IN : 0) | (events & WRITE ? KERNEL_OUT : 0);
    return true;
  }

  #forget(fd: number): void {
    const place = this.#places[fd]!;
    if (place === 0) return;
    const last = 2 * --this.#count;
    this.#places[this.#entries[last]!] = place;
    this.#entries.copyWithin(2 * (place - 1), last, last + 2);
    this.#places[fd] = 0;
  }

  wait(timeout: number, sink: Sink): boolean {
    const entries = this.#entries;
    const ready = this.#addon.poll(entries, this.#count, timeout);
    for (let at = 0, left = ready; left > 0; at += 2) {
      const answer = entries[at + 1]! >>> 16;
      if (answer === 0) continue;
      left--;
      const fd = entries[at]!;
      if (answer & KERNEL_INVALID) sink.fail(fd);
      else if (sink.confirm(fd)) sink.ready(fd, eventsOf(answer));
    }
    return ready > 0;
  }

  reset(): void {}

  close(): void {}
}
