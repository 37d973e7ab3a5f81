import type { EventEmitter } from 'node:events';
import { forkId } from './id.js';

/** As with child_process, messages wait for a listener, which a program may add only after some work of its own. */
export class Inbox {
  readonly #events: EventEmitter;
  readonly #waiting: unknown[][] = [];
  readonly #owner = forkId();

  constructor(events: EventEmitter) {
    this.#events = events;
  }

  put(message: unknown, handle: object | undefined): void {
    this.#waiting.push(handle === undefined ? [message] : [message, handle]);
    this.deliver();
  }

  /** Call it in the tick after a listener was added. A later child gets none of the messages. */
  deliver(): void {
    while (
      this.#waiting.length > 0 &&
      this.#owner === forkId() &&
      this.#events.listenerCount('message') > 0
    ) {
      this.#events.emit('message', ...this.#waiting.shift()!);
    }
  }
}
