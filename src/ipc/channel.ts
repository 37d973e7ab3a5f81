import { closeSync } from 'node:fs';
import type { Stream } from '../internals/servers.js';
import { serveAddon } from '../native/serve-addon.js';

/** What may come with a message: a descriptor on a native channel, a handle on Node's IPC channel. */
export type Attachment = number | Stream | undefined;

export interface Channel<In, Out> {
  /** False if the message was not sent. */
  send(message: Out, attachment?: Attachment): boolean;
  listen(onMessage: (message: In, attachment: Attachment) => void, onEnd: () => void): void;
  setReferenced(referenced: boolean): void;
  close(): void;
}

/** So that a flood of messages cannot keep the event loop from its other work. */
const MESSAGES_PER_TURN = 64;

/** The channel of a mold or a forked worker. It also works while the event loop is stopped. */
export class NativeChannel<In, Out> implements Channel<In, Out> {
  #fd: number;
  readonly #waitsForRoom: boolean;
  #deliver: (() => boolean) | undefined;
  #leftInTurn = 0;

  /** The monitor must never wait for a process, which may be stuck. */
  constructor(fd: number, waitsForRoom: boolean) {
    this.#fd = fd;
    this.#waitsForRoom = waitsForRoom;
  }

  get fd(): number {
    return this.#fd;
  }

  send(message: Out, attachment?: Attachment): boolean {
    const passed = typeof attachment === 'object' ? attachment.fd : (attachment ?? -1);
    return serveAddon().send(this.#fd, JSON.stringify(message), passed, this.#waitsForRoom);
  }

  /** Blocks for the next message. Undefined at the time-out, where -1 is never; null when the peer is gone. */
  receive(timeout: number): [In, number | undefined] | undefined | null {
    const received = serveAddon().receive(this.#fd, timeout);
    if (received === undefined) return undefined;
    const [text, passed] = received;
    return text === '' ? null : [this.parse(text), passed < 0 ? undefined : passed];
  }

  protected parse(text: string): In {
    return JSON.parse(text) as In;
  }

  listen(onMessage: (message: In, attachment: Attachment) => void, onEnd: () => void): void {
    const deliver = (this.#deliver = () => {
      if (this.#fd < 0) return false;
      const received = this.receive(0);
      if (received) onMessage(...received);
      if (received === null) {
        this.close();
        onEnd();
      }
      return Boolean(received);
    });
    serveAddon().watch(this.#fd, () => {
      for (this.#leftInTurn = MESSAGES_PER_TURN; this.#leftInTurn-- > 0 && deliver(););
    });
  }

  /** For a listener: the next message waits for the next turn of the event loop. */
  endTurn(): void {
    this.#leftInTurn = 0;
  }

  /** Delivers all that has arrived, now. */
  flush(): void {
    while (this.#deliver?.());
  }

  setReferenced(referenced: boolean): void {
    serveAddon().setReferenced(this.#fd, referenced);
  }

  close(): void {
    if (this.#fd < 0) return;
    serveAddon().unwatch(this.#fd);
    closeSync(this.#fd);
    this.#fd = -1;
  }
}
