import type { Socket as DatagramSocket } from 'node:dgram';
import type { Server, Socket } from 'node:net';
import { codedError, invalidType } from '../errors.js';
import { IpcEndpoint } from '../internals/ipc.js';
import { descriptorsAddon } from '../native/descriptors-addon.js';
import { checkFunction, checkOptions } from '../validate.js';
import { forkId } from './id.js';

export type SendCallback = (error: Error | null) => void;

/** What may go with a message. */
export type SendHandle = Socket | Server | DatagramSocket;

export interface SendOptions {
  /** Leaves a sent connection open in the sender too. Default false. */
  keepOpen?: boolean | undefined;
}

interface Events {
  message(message: unknown, handle: SendHandle | undefined): void;
  disconnect(): void;
}

function channelClosed(): Error {
  return codedError('ERR_IPC_CHANNEL_CLOSED', 'The channel is closed, so the message was not sent.');
}

/**
 * Node is handed bytes. It would refuse a BigInt, swallow `{ cmd: 'NODE_...' }`, and clone a message that waits
 * behind a handle only later, when the sender may have changed it and could not hear of an error.
 */
function serialize(message: unknown): Buffer {
  if (message === undefined) throw invalidType('message', 'a value that structured clone takes', message);
  try {
    return process.getBuiltinModule('node:v8').serialize(message);
  } catch (cause) {
    throw codedError('ERR_FORK_CLONE', `The message cannot be sent: ${(cause as Error).message}`, { cause });
  }
}

/** Sorts out `[handle[, options]][, callback]`. */
function sendArguments(rest: readonly unknown[]) {
  const at = rest.slice(0, 2).findIndex((argument) => typeof argument === 'function');
  const [handle, options = {}] = at < 0 ? rest : rest.slice(0, at);
  const callback = rest[at < 0 ? 2 : at];
  if (handle != null && typeof handle !== 'object')
    throw invalidType('handle', 'a socket, a server or a callback', handle);
  checkOptions('options', options ?? {}, ['keepOpen', 'swallowErrors']);
  if (callback !== undefined) checkFunction('callback', callback);
  const keepOpen = Boolean((options as SendOptions | null)?.keepOpen);
  return { handle, keepOpen, callback: callback as SendCallback | undefined };
}

/** One end of the channel between a parent and its child. A later child inherits it as closed, and silent. */
export class Channel {
  readonly #fd: number;
  readonly #endpoint: IpcEndpoint;
  readonly #events: Events;
  readonly #owner = forkId();
  /** One for each message that has yet to be written. */
  readonly #unsent = new Set<(wasWritten: boolean) => void>();
  #state: 'open' | 'sending the rest' | 'reading the rest' | 'closed' = 'open';
  #keepsAlive = true;
  #onFinished: (() => void) | undefined;

  constructor(fd: number, events: Events) {
    this.#fd = fd;
    this.#events = events;
    this.#endpoint = new IpcEndpoint(fd, {
      message: (bytes, handle) => {
        if (!this.#isOurs) return;
        events.message(process.getBuiltinModule('node:v8').deserialize(bytes), handle as SendHandle);
      },
      close: () => this.#onClose(),
    });
  }

  get connected(): boolean {
    return this.#state === 'open' && this.#endpoint.isWritable && this.#isOurs;
  }

  get #isOurs(): boolean {
    return this.#owner === forkId();
  }

  /** False when the message was not sent, or when the backlog is long enough that the sender should wait. */
  send(message: unknown, rest: readonly unknown[]): boolean {
    const { handle, keepOpen, callback } = sendArguments(rest);
    const bytes = serialize(message);
    if (!this.connected) {
      if (callback) process.nextTick(callback, channelClosed());
      return false;
    }
    const onSent = (wasWritten: boolean): void => {
      if (!this.#isOurs || !this.#unsent.delete(onSent)) return;
      if (this.#unsent.size === 0) this.#update();
      callback?.(wasWritten ? null : channelClosed());
    };
    const hasRoom = this.#endpoint.send(bytes, handle, keepOpen, onSent);
    if (this.#unsent.add(onSent).size === 1) this.#update();
    return hasRoom;
  }

  /** Closes the channel once what was sent has been written. */
  disconnect(): void {
    if (!this.connected) return;
    this.#state = 'sending the rest';
    this.#update();
  }

  /**
   * For when the other process has ended: delivers its last messages, and closes. `onFinished` waits for libuv to
   * give up the unsent writes, which would hold up a fork.
   */
  finish(onFinished: () => void): void {
    if (this.#state === 'closed') return onFinished();
    this.#onFinished = onFinished;
    this.#readTheRest();
    this.#update();
  }

  setReferenced(keepsAlive: boolean): void {
    this.#keepsAlive = keepsAlive;
    this.#update();
  }

  #update(): void {
    if (this.#state === 'sending the rest' && this.#unsent.size === 0) this.#readTheRest();
    this.#endpoint.setReferenced(this.#keepsAlive || this.#state !== 'open' || this.#unsent.size > 0);
  }

  #readTheRest(): void {
    this.#state = 'reading the rest';
    // Otherwise the end has been read, and the number may be another file's.
    if (this.#endpoint.isOpen) descriptorsAddon().stopReceiving(this.#fd);
  }

  /** Each event has a tick of its own, so that a listener that throws or forks does not affect the next. */
  #onClose(): void {
    this.#state = 'closed';
    if (!this.#isOurs) return;
    for (const onSent of this.#unsent) process.nextTick(onSent, false);
    process.nextTick(() => this.#isOurs && this.#events.disconnect());
    this.#onFinished?.();
  }
}
