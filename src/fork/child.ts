import { EventEmitter } from 'node:events';
import { constants } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { codedError, invalidValue } from '../errors.js';
import { adopt, isRunning, setReferenced } from '../ipc/reaper.js';
import { Channel, type SendCallback, type SendHandle, type SendOptions } from './channel.js';
import { forkId } from './id.js';
import { Inbox } from './inbox.js';
import type { ParentEnds } from './child-descriptors.js';

export interface ExitStatus {
  code: number | null;
  signal: NodeJS.Signals | null;
}

interface ChildEvents {
  exit: [code: number | null, signal: NodeJS.Signals | null];
  message: [message: unknown, handle?: SendHandle];
  disconnect: [];
}

/** A forked process, as its parent sees it. It is reaped whether or not anyone waits for it. */
export interface Child extends EventEmitter<ChildEvents>, Disposable {
  readonly pid: number;
  /** Settles after the last message. */
  readonly exited: Promise<ExitStatus>;
  /** Whether messages can be sent. */
  readonly connected: boolean;
  /** Each is null unless `stdio` asked for a pipe. */
  readonly stdin: Writable | null;
  readonly stdout: Readable | null;
  readonly stderr: Readable | null;
  /** False if the child has ended. The default is SIGTERM, which disposing sends too. */
  kill(signal?: NodeJS.Signals | number): boolean;
  /** Needs `ipc: true`. False if the channel is closed or has a long backlog. */
  send(message: unknown, callback?: SendCallback): boolean;
  send(message: unknown, handle: SendHandle | undefined, callback?: SendCallback): boolean;
  send(
    message: unknown,
    handle: SendHandle | undefined,
    options: SendOptions,
    callback?: SendCallback,
  ): boolean;
  disconnect(): void;
  /** The child keeps its parent's event loop alive, which is the default. */
  ref(): void;
  unref(): void;
}

export function decodeWaitStatus(status: number): ExitStatus {
  if (status < 0) return { code: null, signal: null };
  const signo = status & 0x7f;
  if (signo === 0) return { code: (status >> 8) & 0xff, signal: null };
  const name = Object.entries(constants.signals).find(([, number]) => number === signo)?.[0];
  // Real-time signals have no name in Node; shells report them this way.
  return name === undefined
    ? { code: 128 + signo, signal: null }
    : { code: null, signal: name as NodeJS.Signals };
}

export class ForkedChild extends EventEmitter<ChildEvents> implements Child {
  readonly pid: number;
  readonly exited: Promise<ExitStatus>;
  readonly stdin: Writable | null;
  readonly stdout: Readable | null;
  readonly stderr: Readable | null;
  readonly #channel: Channel | undefined;
  readonly #parent = forkId();
  #ended = false;
  #postponed: (() => void)[] | undefined;

  /** `isOurs` is false for a sibling, which another process reaps. */
  constructor(pid: number, { channelFd, pipes }: ParentEnds, isOurs: boolean) {
    super();
    this.pid = pid;
    [this.stdin = null, this.stdout = null, this.stderr = null] = pipes;
    if (channelFd !== undefined) {
      const events = this as EventEmitter;
      const inbox = new Inbox(events);
      events.on('newListener', (name) => name === 'message' && process.nextTick(() => inbox.deliver()));
      this.#channel = new Channel(channelFd, {
        message: (message, handle) => this.#dispatch(() => inbox.put(message, handle)),
        disconnect: () => this.#dispatch(() => this.emit('disconnect')),
      });
    }
    this.exited = new Promise((resolve) => {
      if (isOurs) adopt(pid, (status) => this.#onExit(decodeWaitStatus(status), resolve));
    });
  }

  get connected(): boolean {
    return this.#channel?.connected ?? false;
  }

  kill(signal: NodeJS.Signals | number = 'SIGTERM'): boolean {
    const known =
      typeof signal === 'number'
        ? signal === (signal | 0) && signal >= 0 && signal <= 64
        : Object.hasOwn(constants.signals, signal);
    if (!known) throw invalidValue('signal', "a signal's name or number", signal);
    return !this.#ended && isRunning(this.pid) && process.kill(this.pid, signal);
  }

  send(message: unknown, ...rest: unknown[]): boolean {
    if (this.#channel !== undefined) return this.#channel.send(message, rest);
    throw codedError('ERR_FORK_NO_IPC', 'This child has no channel. Fork it with { ipc: true }.');
  }

  disconnect(): void {
    this.#channel?.disconnect();
  }

  ref(): void {
    this.#setReferenced(true);
  }

  unref(): void {
    this.#setReferenced(false);
  }

  [Symbol.dispose](): void {
    this.kill();
  }

  /** For as long as `fork` has not handed this child to its caller, who cannot listen until then. */
  postponeEvents(): void {
    this.#postponed = [];
  }

  /** From a promise job: ticks then come after the caller's own job. Each event has a tick of its own. */
  resumeEvents(): void {
    process.nextTick(() => {
      const event = this.#parent === forkId() ? this.#postponed?.shift() : undefined;
      if (event === undefined) return void (this.#postponed = undefined);
      this.resumeEvents();
      event();
    });
  }

  #dispatch(event: () => void): void {
    if (this.#postponed !== undefined) this.#postponed.push(event);
    else if (this.#parent === forkId()) event();
  }

  #setReferenced(keepsAlive: boolean): void {
    if (this.#ended) return;
    setReferenced(this.pid, keepsAlive);
    this.#channel?.setReferenced(keepsAlive);
  }

  /** As child_process does: a pipe closes only once it has been read to its end. */
  #discardUnreadOutput(): void {
    for (const output of [this.stdout, this.stderr]) if (output?.readableFlowing === null) output.resume();
  }

  #onExit(status: ExitStatus, resolve: (status: ExitStatus) => void): void {
    this.#ended = true;
    const exit = () => {
      resolve(status);
      this.stdin?.destroy();
      // After the code that awaits `exited`, which may only then begin to read.
      if (this.stdout ?? this.stderr) setImmediate(() => this.#discardUnreadOutput());
      this.emit('exit', status.code, status.signal);
    };
    const dispatch = () => process.nextTick(() => this.#dispatch(exit));
    if (this.#channel === undefined) dispatch();
    else this.#channel.finish(dispatch);
  }
}
