import { EventEmitter } from 'node:events';
import type { Attachment, Channel } from '../../channel.js';
import type { Failure, ToMonitor, ToProgram } from '../../messages.js';

export interface Exit {
  code: number | null;
  signal: string | null;
}

/** A mold or a worker, as the monitor knows it. It exists from the request to make it, before it has a pid. */
export class Member extends EventEmitter<{ message: [ToMonitor]; pid: [number]; ready: []; exit: [Exit] }> {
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
  #channel: Channel<ToMonitor, ToProgram> | undefined;
  #doomed = false;

  attach(channel: Channel<ToMonitor, ToProgram>, onEnd: () => void): void {
    this.#channel = channel;
    channel.listen((message) => this.#receive(message), onEnd);
  }

  send(message: ToProgram, attachment?: Attachment): boolean {
    return this.#channel?.send(message, attachment) ?? false;
  }

  setPid(pid: number): void {
    if (this.pid !== undefined) return;
    this.pid = pid;
    this.emit('pid', pid);
    if (this.#doomed) this.kill();
  }

  kill(signal: NodeJS.Signals | number = 'SIGKILL'): void {
    if (this.pid === undefined) this.#doomed = true;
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
    this.#channel?.close();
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
    if (message.type === 'ready' && this.exit === undefined && !this.#doomed) {
      for (const key of message.keys) this.keys.add(key);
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
