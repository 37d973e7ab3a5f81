import { readSync } from 'node:fs';
import type { Socket } from 'node:net';
import { codedError, invalidType } from '../errors.js';
import { forkAddon } from '../native/fork-addon.js';
import { forkId } from './id.js';

export type SendCallback = (error: Error | null) => void;

interface Events {
  message(message: unknown): void;
  disconnect(): void;
}

/** Each message is its length, in this many bytes, and then its structured clone. */
const HEADER = 6;

export const socketPair = (): [number, number] => forkAddon().socketPair();

export function channelClosed(): Error {
  return codedError('ERR_IPC_CHANNEL_CLOSED', 'The channel is closed, so the message was not sent.');
}

function serialize(message: unknown): Buffer {
  if (message === undefined) throw invalidType('message', 'a value that structured clone takes', message);
  try {
    return process.getBuiltinModule('node:v8').serialize(message);
  } catch (cause) {
    throw codedError('ERR_FORK_CLONE', `The message cannot be sent: ${(cause as Error).message}`, { cause });
  }
}

/** One end of the channel between a parent and its child. A later child inherits it as closed, and silent. */
export class Channel {
  readonly #fd: number;
  readonly #socket: Socket;
  readonly #events: Events;
  readonly #owner = forkId();
  #ended = false;
  #chunks: Buffer[] = [];
  #buffered = 0;
  /** The size of the message whose header has been read. */
  #expected: number | undefined;

  constructor(fd: number, events: Events) {
    this.#fd = fd;
    this.#events = events;
    this.#socket = new (process.getBuiltinModule('node:net').Socket)({ fd, readable: true, writable: true });
    this.#socket.on('data', (chunk: Buffer) => this.#receive(chunk));
    // A failed write means that the other end is gone, but its last messages may still be unread.
    this.#socket.on('error', () => {}).on('close', () => this.#end());
    const destroy = this.#socket._destroy.bind(this.#socket);
    this.#socket._destroy = (error, callback) => {
      this.#readRest();
      destroy(error, callback);
    };
  }

  get connected(): boolean {
    return this.#socket.writable && this.#owner === forkId();
  }

  /** False when the message was not sent, or when the backlog is long enough that the sender should wait. */
  send(message: unknown, callback?: SendCallback): boolean {
    const body = serialize(message);
    if (!this.connected) {
      if (callback) process.nextTick(callback, channelClosed());
      return false;
    }
    const header = Buffer.allocUnsafe(HEADER);
    header.writeUIntLE(body.length, 0, HEADER);
    this.#socket.cork();
    this.#socket.write(header);
    this.#socket.write(body, callback && ((error) => callback(error ? channelClosed() : null)));
    this.#socket.uncork();
    return this.#socket.writableLength < 128 * 1024;
  }

  /** Closes the channel once what was sent has been written. */
  disconnect(): void {
    if (this.connected) this.#socket.destroySoon();
  }

  /**
   * For when the other process has ended: delivers its last messages, and closes. `onClosed` waits for libuv to give
   * up the unsent writes, which would hold up a fork.
   */
  finish(onClosed: () => void): void {
    if (this.#ended) onClosed();
    else this.#socket.once('close', onClosed).destroy();
  }

  setReferenced(keepsAlive: boolean): void {
    if (keepsAlive) this.#socket.ref();
    else this.#socket.unref();
  }

  #readRest(): void {
    for (;;) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      let size = 0;
      try {
        size = readSync(this.#fd, chunk);
      } catch {
        // EAGAIN or ECONNRESET: there is no more.
      }
      if (size === 0) return;
      this.#receive(chunk.subarray(0, size));
    }
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#buffered += chunk.length;
    while (this.#buffered >= (this.#expected ?? HEADER)) {
      const bytes = this.#take(this.#expected ?? HEADER);
      if (this.#expected === undefined) {
        this.#expected = bytes.readUIntLE(0, HEADER);
      } else {
        this.#expected = undefined;
        this.#later(() => this.#events.message(process.getBuiltinModule('node:v8').deserialize(bytes)));
      }
    }
  }

  #take(size: number): Buffer {
    const all = this.#chunks.length === 1 ? this.#chunks[0]! : Buffer.concat(this.#chunks);
    this.#chunks = size < all.length ? [all.subarray(size)] : [];
    this.#buffered -= size;
    return all.subarray(0, size);
  }

  #end(): void {
    this.#ended = true;
    this.#later(() => this.#events.disconnect());
  }

  /** Each event has a tick of its own, so that a listener that throws or forks does not affect the next. */
  #later(event: () => void): void {
    process.nextTick(() => this.#owner === forkId() && event());
  }
}
