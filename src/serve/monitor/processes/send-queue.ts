// The monitor never waits for a process, which may be stuck. Messages that its channel has no room for wait here.
import { closeSync } from 'node:fs';
import type { Attachment, Channel } from '../../../ipc/channel.js';
import { descriptorsAddon } from '../../../native/descriptors-addon.js';

/** Milliseconds. The addon does not report when a channel becomes writable. */
const RETRY_INTERVAL = 20;

export class SendQueue<Message> {
  readonly #channel: Channel<unknown, Message>;
  readonly #queued: [Message, Attachment][] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(channel: Channel<unknown, Message>) {
    this.#channel = channel;
  }

  /** Sends now or later, in order. The caller may close a descriptor at once, but must keep a handle open. */
  send(message: Message, attachment?: Attachment): void {
    if (this.trySend(message, attachment)) return;
    const kept = typeof attachment === 'number' ? descriptorsAddon().duplicate(attachment, 0) : attachment;
    this.#queued.push([message, kept]);
    this.#timer ??= setInterval(() => this.#flush(), RETRY_INTERVAL);
  }

  /** Sends now or returns false. It never overtakes a queued message. */
  trySend(message: Message, attachment?: Attachment): boolean {
    this.#flush();
    return this.#queued.length === 0 && this.#channel.send(message, attachment);
  }

  /** Closes the channel, and drops what is queued. */
  close(): void {
    while (this.#queued.length > 0) this.#shift();
    this.#channel.close();
  }

  #flush(): void {
    while (this.#queued.length > 0 && this.#channel.send(...this.#queued[0]!)) this.#shift();
  }

  #shift(): void {
    const [, attachment] = this.#queued.shift()!;
    if (typeof attachment === 'number') closeSync(attachment);
    if (this.#queued.length > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
