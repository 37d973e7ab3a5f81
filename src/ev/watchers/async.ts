import { isInt32Array } from 'node:util/types';
import { invalidType } from '../../errors.js';
import { evAddon } from '../../native/ev-addon.js';
import { Watcher } from './watcher.js';

/** Stands for an async watcher on other threads. Pass it in `workerData` or a message; its fields are private. */
export interface AsyncHandle {
  readonly sent: Int32Array;
  readonly address: number;
}

/** Sends that come before the loop has noticed the last one merge into one call. */
export class AsyncWatcher extends Watcher {
  readonly #sent = new Int32Array(new SharedArrayBuffer(4));
  #address = 0;

  /** For `sendAsync`. */
  get handle(): AsyncHandle {
    return { sent: this.#sent, address: this.#address };
  }

  /** Whether there is a send that the loop has not noticed yet. */
  get sent(): boolean {
    return Atomics.load(this.#sent, 0) === 1;
  }

  /** A send to a stopped watcher is lost. */
  send(): void {
    this.engine.checkUsable();
    Atomics.store(this.#sent, 0, 1);
    this.engine.mailbox.knock();
  }

  /** There is nothing to set. */
  set(): this {
    return this;
  }

  /** @internal */
  takeSent(): boolean {
    return Atomics.exchange(this.#sent, 0, 0) === 1;
  }

  /** @internal */
  protected join(): void {
    this.#address = this.engine.mailbox.address();
    this.takeSent();
    this.engine.mailbox.asyncs.add(this);
  }

  /** @internal */
  protected leave(): void {
    this.engine.mailbox.asyncs.remove(this);
  }
}

/** Wakes the loop of an async watcher from any thread of its process. Does nothing once that loop is destroyed. */
export function sendAsync(handle: AsyncHandle): void {
  if (!isInt32Array(handle?.sent) || handle.sent.length !== 1 || typeof handle.address !== 'number') {
    throw invalidType('handle', 'the handle of an async watcher', handle);
  }
  if (Atomics.exchange(handle.sent, 0, 1) === 0) evAddon().wakeupSend(handle.address);
}
