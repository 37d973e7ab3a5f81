import { evAddon } from '../../native/ev-addon.js';
import { READ, WRITE } from '../events.js';
import { KERNEL_INVALID, withRoom, type Backend, type Sink } from './backend.js';

/** Its sets grow as needed, so descriptors past 1,023 work. */
export class SelectBackend implements Backend {
  readonly fd = -1;
  readonly hasReady = false;
  readonly spoiled = false;
  readonly #addon = evAddon();
  #readers: Int32Array = new Int32Array(2);
  #writers: Int32Array = new Int32Array(2);
  // The kernel overwrites the sets that it is given.
  #readable: Int32Array = new Int32Array(2);
  #writable: Int32Array = new Int32Array(2);

  watch(fd: number, events: number): boolean {
    const word = fd >> 5;
    const bit = 1 << (fd & 31);
    this.#readers = withRoom(this.#readers, word + 1);
    this.#writers = withRoom(this.#writers, word + 1);
    this.#readable = withRoom(this.#readable, word + 1);
    this.#writable = withRoom(this.#writable, word + 1);
    this.#readers[word] = (this.#readers[word]! & ~bit) | (events & READ ? bit : 0);
    this.#writers[word] = (this.#writers[word]! & ~bit) | (events & WRITE ? bit : 0);
    return true;
  }

  wait(timeout: number, sink: Sink): boolean {
    const readable = this.#readable;
    const writable = this.#writable;
    readable.set(this.#readers);
    writable.set(this.#writers);
    const ready = this.#addon.select(readable, writable, timeout);
    if (ready === 0) return false;
    // When a descriptor is closed, select leaves the sets as they were and does not say which one it is.
    for (let word = readable.length - 1; word >= 0; word--) {
      let bits = readable[word]! | writable[word]!;
      while (bits !== 0) {
        const fd = 32 * word + 31 - Math.clz32(bits);
        const bit = 1 << (fd & 31);
        bits ^= bit;
        const events = (readable[word]! & bit ? READ : 0) | (writable[word]! & bit ? WRITE : 0);
        if (ready < 0 && this.#isInvalid(fd)) sink.fail(fd);
        else if (ready > 0 && sink.confirm(fd)) sink.ready(fd, events);
      }
    }
    return true;
  }

  #isInvalid(fd: number): boolean {
    const entry = Int32Array.of(fd, 0);
    this.#addon.poll(entry, 1, 0);
    return ((entry[1]! >>> 16) & KERNEL_INVALID) !== 0;
  }

  reset(): void {}

  close(): void {}
}
