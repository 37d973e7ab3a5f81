import { EventEmitter } from 'node:events';
import { closeSync } from 'node:fs';
import type { Attachment, Channel } from '../../../ipc/channel.js';
import type { Failure, MoldFacts, ToMonitor, ToProgram } from '../../messages.js';
import { SendQueue } from './send-queue.js';

export interface Exit {
  code: number | null;
  signal: string | null;
}

export const NEVER_RAN: Exit = { code: null, signal: null };

/** A mold or a worker, as the monitor knows it. It exists from the request to make it, before it has a pid. */
export class ProgramProcess extends EventEmitter<{
  message: [ToMonitor];
  pid: [number];
  ready: [];
  exit: [Exit];
}> {
  createdAt = performance.now();
  /** The listening sockets on which it has a server. */
  readonly keys = new Set<string>();
  /** Resolves with false if it ends first. */
  readonly ready = new Promise<boolean>((resolve) => {
    this.once('ready', () => resolve(true)).once('exit', () => resolve(false));
  });
  readonly exited = new Promise<Exit>((resolve) => this.once('exit', resolve));
  pid: number | undefined;
  readyAt: number | undefined;
  exit: Exit | undefined;
  /** The best known reason for its end. */
  failure: Failure | undefined;
  /** The last `listen()` that failed, which some frameworks swallow. */
  listenFailure: Failure | undefined;
  /** What a mold has said of itself. */
  facts: MoldFacts | undefined;
  #attachment: Attachment;
  #queue: SendQueue<ToProgram> | undefined;
  #killPending = false;

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  attach(channel: Channel<ToMonitor, ToProgram>, onEnd: () => void): void {
    this.#queue = new SendQueue(channel);
    channel.listen((message, attachment) => {
      this.#attachment = attachment;
      try {
        this.#receive(message);
      } finally {
        const left = this.takeAttachment();
        if (typeof left === 'number') closeSync(left);
        else left?.close();
      }
    }, onEnd);
  }

  /** For a listener of 'message': what came with it, which is closed unless it is taken. */
  takeAttachment(): Attachment {
    const attachment = this.#attachment;
    this.#attachment = undefined;
    return attachment;
  }

  takeDescriptor(): number | undefined {
    return typeof this.#attachment === 'number' ? (this.takeAttachment() as number) : undefined;
  }

  /** Undefined if it ends or times out first. `read` is called at once, and so can take a descriptor. */
  next<Type extends ToMonitor['type']>(
    type: Type,
    read?: () => void,
    timeoutMs?: number,
  ): Promise<(ToMonitor & { type: Type }) | undefined> {
    return new Promise((resolve) => {
      const finish = (message?: ToMonitor & { type: Type }): void => {
        clearTimeout(timer);
        this.off('message', onMessage).off('exit', onExit);
        resolve(message);
      };
      const onMessage = (message: ToMonitor): void => {
        if (message.type !== type) return;
        read?.();
        finish(message as ToMonitor & { type: Type });
      };
      const onExit = (): void => finish();
      const timer = timeoutMs && setTimeout(onExit, timeoutMs);
      if (this.exit === undefined) this.on('message', onMessage).on('exit', onExit);
      else finish();
    });
  }

  /** Queues the message if the channel is full. */
  send(message: ToProgram, attachment?: Attachment): void {
    this.#queue?.send(message, attachment);
  }

  /** False if the channel is full or closed. */
  trySend(message: ToProgram, attachment?: Attachment): boolean {
    return this.#queue?.trySend(message, attachment) ?? false;
  }

  setPid(pid: number): void {
    if (this.pid !== undefined) return;
    this.pid = pid;
    this.emit('pid', pid);
    if (this.#killPending) this.kill();
  }

  kill(signal: NodeJS.Signals | number = 'SIGKILL'): void {
    if (this.pid === undefined) this.#killPending = true;
    else if (this.exit === undefined) signalIfAlive(this.pid, signal);
  }

  /** Kills it if it has not ended by then. */
  killAfter(delay: number, onLate?: () => void): void {
    const timer = setTimeout(() => {
      onLate?.();
      this.kill();
    }, delay);
    void this.exited.then(() => clearTimeout(timer));
  }

  ended(exit: Exit): void {
    if (this.exit !== undefined) return;
    this.exit = exit;
    this.#queue?.close();
    this.#queue = undefined;
    this.emit('exit', exit);
  }

  /** Completes a sentence that begins with its name. */
  describeEnd(): string {
    const { code, signal } = this.exit!;
    if (this.pid === undefined)
      return `could not be started: ${this.failure?.message ?? 'its parent ended first'}`;
    const end = signal === null ? `exited with status ${code}` : `was killed by ${signal}`;
    return this.failure === undefined ? end : `${end}: ${this.failure.message}`;
  }

  #receive(message: ToMonitor): void {
    if (message.type === 'forked' || message.type === 'ready') this.setPid(message.pid);
    if (message.type === 'crashed' || message.type === 'fork-failed') this.failure ??= message.failure;
    if (message.type === 'ready' && this.exit === undefined && !this.#killPending) {
      for (const key of message.keys) this.keys.add(key);
      this.facts = message.mold;
      this.readyAt = performance.now();
      this.emit('ready');
    }
    this.emit('message', message);
  }
}

/** A negative `pid` is a process group. */
export function signalIfAlive(pid: number, signal: NodeJS.Signals | number): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}
