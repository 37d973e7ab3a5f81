// The listening sockets. They belong to the monitor, and so stay open whatever happens to molds and workers.
import { toFailure, type ListenTarget } from '../../messages.js';
import { listenError, stoppingError } from '../failures.js';
import type { Log } from '../output/log.js';
import type { ProgramProcess } from '../processes/program-process.js';
import { findActivated, sharePort } from './activation.js';
import type { Dispatcher } from './dispatcher.js';
import { Listener, showAddress } from './listener.js';
import { PathKeeper } from './path-keeper.js';
import type { SocketFile } from './socket-file.js';

/** A socket on which no process has a server stays open this long, for a worker that is about to listen on it. */
const UNUSED_GRACE = 5000;

/** After a failed listen(), the program gets this long to end or to find another port. */
const RECOVERY_GRACE = 1000;

export class Listeners {
  readonly #open = new Map<string, Listener>();
  readonly #routes = new WeakMap<Listener, string>();
  readonly #keepers = new Map<string, PathKeeper>();
  /** Activated sockets that were found to have no server. */
  readonly #unused = new Set<Listener>();
  readonly #processes: ReadonlySet<ProgramProcess>;
  readonly #dispatcher: Dispatcher;
  readonly #activated: readonly Listener[];
  readonly #log: Log;
  /** One bind at a time: spawned workers all ask for the same socket at once. */
  #binding: Promise<unknown> = Promise.resolve();
  #sweep: NodeJS.Timeout | undefined;
  readonly #kept = new Set<readonly string[]>();
  #closed = false;

  constructor(
    processes: ReadonlySet<ProgramProcess>,
    dispatcher: Dispatcher,
    activated: readonly Listener[],
    log: Log,
  ) {
    this.#processes = processes;
    this.#dispatcher = dispatcher;
    this.#activated = activated;
    this.#log = log;
    dispatcher.backpressure.on('pause', (key) => this.#routedTo(key).forEach((listener) => listener.pause()));
    dispatcher.backpressure.on('resume', (key) =>
      this.#routedTo(key).forEach((listener) => listener.resume()),
    );
  }

  get paths(): string[] {
    return [...this.#open.values()].flatMap(({ file }) => file?.path ?? []);
  }

  /** Also of an old generation, for as long as they are open. */
  get addresses(): string[] {
    return this.addressesOf(new Set(this.#open.keys()));
  }

  /** Of the sockets with these keys, and of those that were activated. */
  addressesOf(keys: ReadonlySet<string>): string[] {
    const open = [...this.#open].filter(([key]) => keys.has(key)).map(([, listener]) => listener);
    return [...new Set([...this.#activated, ...open])].map((listener) => showAddress(listener.address));
  }

  listen(proc: ProgramProcess, key: string, target: ListenTarget): void {
    this.#enqueue(() => this.#replyToListen(proc, key, target));
  }

  unlisten(proc: ProgramProcess, key: string, isDraining: boolean): void {
    this.#enqueue(() => {
      proc.keys.delete(key);
      // A program that tests whether a port is free expects it to be free again at once.
      if (isDraining) this.closeUnusedLater();
      else this.#closeIfUnused(key);
    });
  }

  closeUnusedLater(): void {
    clearTimeout(this.#sweep);
    this.#sweep = setTimeout(() => {
      this.#enqueue(() => [...this.#open.keys()].forEach((key) => this.#closeIfUnused(key)));
    }, UNUSED_GRACE);
  }

  /** An activated socket whose address the program did not ask for goes to the server on its port, or to the only one. */
  routeActivated(keys: ReadonlySet<string>): void {
    const used = new Set([...keys].map((key) => this.#open.get(key)));
    for (const listener of this.#activated.filter((activated) => !used.has(activated))) {
      const [only] = keys;
      const sameKind = typeof this.#open.get(only!)?.address === typeof listener.address;
      const onPort = [...this.#open].find(([key, open]) => keys.has(key) && sharePort(open, listener))?.[0];
      if (onPort !== undefined || (keys.size === 1 && sameKind)) {
        this.#route(listener, onPort ?? only!);
      } else {
        this.#unused.add(listener);
        const message = `No server listens on the activated socket ${showAddress(listener.address)}.`;
        this.#log.warn('socket-unused', `${message} Listen on its port or its path.`);
        listener.route((connection) => connection.close());
      }
    }
  }

  /** Keeps the sockets that are open now, even if no process is left to serve them. Returns "stop". */
  keepOpen(): () => void {
    const keys = [...this.#open.keys()];
    this.#kept.add(keys);
    return () => {
      this.#kept.delete(keys);
      this.closeUnusedLater();
    };
  }

  /** Before a new generation loads. */
  savePaths(): void {
    for (const keeper of this.#keepers.values()) keeper.save();
  }

  /** After a failed reload, whose program may have removed the path of a Unix socket, or changed its mode. */
  restorePaths(): void {
    for (const [key, keeper] of this.#keepers) {
      this.#enqueue(async () => {
        await this.#renewPath(key);
        keeper.restore();
      });
    }
  }

  close(): void {
    this.#closed = true;
    for (const listener of new Set([...this.#activated, ...this.#open.values()])) listener.close();
    for (const keeper of this.#keepers.values()) keeper.stop();
    this.#open.clear();
    this.#keepers.clear();
  }

  #enqueue(task: () => unknown): void {
    this.#binding = this.#binding.then(task).catch((error: unknown) => {
      const { message, code } = toFailure(error);
      if (!this.#closed) this.#log.error('listen-failed', message, { code });
    });
  }

  async #replyToListen(proc: ProgramProcess, key: string, target: ListenTarget): Promise<void> {
    try {
      const { address } = await this.#bind(key, target);
      proc.keys.add(key);
      proc.listenFailure = undefined;
      proc.send({ type: 'listening', key, address });
      this.#dispatcher.retry();
    } catch (error) {
      if (proc.listenFailure === undefined) setTimeout(() => this.#warnIfNotListening(proc), RECOVERY_GRACE);
      proc.listenFailure = toFailure(error);
      proc.send({ type: 'listening', key, failure: proc.listenFailure });
    }
  }

  /** Express hands the error to a callback that most programs ignore. But a program may also be trying again. */
  #warnIfNotListening({ listenFailure, exit, keys, pid }: ProgramProcess): void {
    if (listenFailure === undefined || exit !== undefined || keys.size > 0 || this.#closed) return;
    const { message, code } = listenError(listenFailure);
    this.#log.warn('not-listening', message, { code, pid });
  }

  async #bind(key: string, target: ListenTarget): Promise<Listener> {
    if (this.#closed) throw stoppingError();
    const old = this.#open.get(key);
    if (old !== undefined && !old.file?.isLost) return old;
    const listener = findActivated(this.#activated, target) ?? (await Listener.open(target));
    old?.close();
    if (this.#closed) {
      listener.close();
      throw stoppingError();
    }
    this.#open.set(key, listener);
    this.#route(listener, key);
    for (const unused of this.#unused) if (sharePort(unused, listener)) this.#route(unused, key);
    if (listener.file !== undefined) this.#keepPath(key, listener.file);
    return listener;
  }

  #keepPath(key: string, file: SocketFile): void {
    const keeper = this.#keepers.get(key);
    if (keeper !== undefined) return keeper.handOver(file);
    // Its folder may be gone too, for a moment. The next check tries again.
    const renew = () => this.#enqueue(() => this.#renewPath(key).catch(() => {}));
    this.#keepers.set(key, new PathKeeper(file, renew));
  }

  async #renewPath(key: string): Promise<void> {
    const listener = this.#open.get(key);
    if (listener !== undefined) await this.#bind(key, listener.target);
  }

  #route(listener: Listener, key: string): void {
    this.#unused.delete(listener);
    this.#routes.set(listener, key);
    listener.route((connection) => this.#dispatcher.dispatch(key, connection));
  }

  #routedTo(key: string): Listener[] {
    return [...this.#activated, ...this.#open.values()].filter(
      (listener) => this.#routes.get(listener) === key,
    );
  }

  #closeIfUnused(key: string): void {
    const listener = this.#open.get(key);
    if (listener === undefined || this.#activated.includes(listener)) return;
    if ([...this.#kept].some((keys) => keys.includes(key))) return;
    if ([...this.#processes].some((proc) => proc.keys.has(key))) return;
    listener.close();
    this.#open.delete(key);
    this.#keepers.get(key)?.stop();
    this.#keepers.delete(key);
    this.#dispatcher.dropWaiting(key);
  }
}
