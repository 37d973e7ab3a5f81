import { EventEmitter } from 'node:events';
import { closeSync } from 'node:fs';
import { orElse } from '../../../errors.js';
import type { Attachment, Channel } from '../../../ipc/channel.js';
import { continueIfStopped } from '../../../ipc/proc.js';
import type { Identity } from '../../../prefork/worker/identity.js';
import type { Removal } from '../../../prefork/worker/shared-files.js';
import type { Failure, ToMonitor, ToProgram } from '../../messages.js';
import { SendQueue } from './send-queue.js';

/** The program's code as it was at a start or a reload, with the environment that it was given. */
export interface Release {
  readonly env: NodeJS.ProcessEnv;
  /** Where the links in its paths led. */
  readonly links: string;
  /** How many of its molds each path has made stale. */
  readonly staleBy: Map<string, number>;
  /** The part of forkall's API that it was found to use. */
  knowsForks?: string;
  /** A reload that was to replace it has failed. */
  hasOutlivedReload?: boolean;
  hasAskedForReload?: boolean;
  reforks: number;
  /** The files that its last mold is to remove, by path. */
  readonly removals: Map<string, Removal>;
}

export interface Exit {
  code: number | null;
  signal: string | null;
}

/** Milliseconds between checks of a process that has yet to act on an order. */
const ORDER_CHECK_INTERVAL = 200;

export const NEVER_RAN: Exit = { code: null, signal: null };

/**
 * The handle of a process that runs the program. It exists from the request to start one, before there is a pid.
 * A FirstRun, Mold, Spare or Worker holds it, and passes it on when the process changes its role.
 */
export class ProgramProcess extends EventEmitter<{
  message: [ToMonitor];
  pid: [number];
  ready: [];
  exit: [];
}> {
  readonly release: Release;
  readonly createdAt = performance.now();
  /** The listening sockets on which it has a server. */
  readonly keys = new Set<string>();
  /** Resolves with false if it exits first. */
  readonly ready = new Promise<boolean>((resolve) => {
    this.once('ready', () => resolve(true)).once('exit', () => resolve(false));
  });
  readonly exited = new Promise<void>((resolve) => this.once('exit', resolve));
  pid: number | undefined;
  /** Its `cluster.worker.id`, if it is a worker or may become one. */
  workerId: number | undefined;
  /** Its worker's number, which means nothing without a `workerId`. */
  slot: number | undefined;
  readyAt: number | undefined;
  /** In any way, and it may have closed it since. */
  hasOpenedInspector = false;
  exit: Exit | undefined;
  /** The best known reason for its exit. */
  failure: Failure | undefined;
  /** The last `listen()` that failed, which some frameworks swallow. */
  listenFailure: Failure | undefined;
  #attachment: Attachment;
  #queue: SendQueue<ToProgram> | undefined;
  /** It is to be killed as soon as its pid is known. */
  #killPending = false;

  constructor(release: Release) {
    super();
    this.release = release;
  }

  connect(channel: Channel<ToMonitor, ToProgram>, onEnd: () => void): void {
    this.#queue = new SendQueue(channel);
    const receive = (message: ToMonitor, attachment: Attachment): void => {
      this.#attachment = attachment;
      try {
        this.emit('message', message);
      } finally {
        const left = this.takeAttachment();
        if (typeof left === 'number') closeSync(left);
        else left?.close();
      }
    };
    channel.listen(receive, () => (this.#disconnect(), onEnd()));
  }

  /** What came with the message that is being handled. It is closed unless it is taken. */
  takeAttachment(): Attachment {
    const attachment = this.#attachment;
    this.#attachment = undefined;
    return attachment;
  }

  takeDescriptor(): number | undefined {
    return typeof this.#attachment === 'number' ? (this.takeAttachment() as number) : undefined;
  }

  /** Queues the message if the channel is full. */
  send(message: ToProgram, attachment?: Attachment): void {
    this.#queue?.send(message, attachment);
    if (message.type === 'exit') this.keepRunningUntil(() => false);
  }

  /** Undoes a SIGSTOP, until it has carried out an order or exited. */
  keepRunningUntil(isDone: () => boolean): void {
    const timer = setInterval(() => {
      if (this.exit !== undefined || isDone()) clearInterval(timer);
      else if (this.pid !== undefined) continueIfStopped(this.pid);
    }, ORDER_CHECK_INTERVAL).unref();
  }

  /** It is a worker, or may become one. */
  assume(identity: Identity): void {
    this.workerId = identity.id;
    this.slot = identity.slot;
  }

  /** False if the channel is full or closed. */
  trySend(message: ToProgram, attachment?: Attachment): boolean {
    return this.#queue?.trySend(message, attachment) ?? false;
  }

  kill(signal: NodeJS.Signals | number = 'SIGKILL'): void {
    if (this.pid === undefined) this.#killPending = true;
    else if (this.exit === undefined) signalIfAlive(this.pid, signal);
  }

  /** Kills it unless it has exited by then. */
  killAfter(delay: number, onTimeout?: () => void): void {
    const timer = setTimeout(() => {
      onTimeout?.();
      this.kill();
    }, delay);
    void this.exited.then(() => clearTimeout(timer));
  }

  /** Kills it without waiting for its pid. A mold that is preloading has sent none, and exits when its channel closes. */
  abort(): void {
    this.kill();
    if (this.pid === undefined) this.onExit(NEVER_RAN);
  }

  onPid(pid: number): void {
    if (this.pid !== undefined) return;
    this.pid = pid;
    this.emit('pid', pid);
    if (this.#killPending) this.kill();
  }

  onReady(keys: readonly string[]): void {
    if (this.exit !== undefined || this.#killPending) return;
    for (const key of keys) this.keys.add(key);
    this.readyAt = performance.now();
    this.emit('ready');
  }

  onExit(exit: Exit): void {
    if (this.exit !== undefined) return;
    this.exit = exit;
    this.#disconnect();
    this.emit('exit');
  }

  /** Completes a sentence that begins with its name. */
  describeExit(): string {
    const { code, signal } = this.exit!;
    if (this.pid === undefined)
      return `could not be started: ${this.failure?.message ?? 'its parent ended first'}`;
    const end = signal === null ? `exited with status ${code}` : `was killed by ${signal}`;
    return this.failure === undefined ? end : `${end}: ${this.failure.message}`;
  }

  #disconnect(): void {
    this.#queue?.close();
    this.#queue = undefined;
  }
}

/** A negative `pid` is a process group. */
export function signalIfAlive(pid: number, signal: NodeJS.Signals | number): void {
  orElse(() => process.kill(pid, signal));
}
