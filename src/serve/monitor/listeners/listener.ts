import { once } from 'node:events';
import { closeSync, unlinkSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { orElse } from '../../../errors.js';
import { acceptBare, listeningDescriptor, type Stream } from '../../../internals/servers.js';
import { descriptorsAddon } from '../../../native/descriptors-addon.js';
import { forkAddon } from '../../../native/fork-addon.js';
import { canFork } from '../../../native/load.js';
import type { BoundAddress, ListenTarget } from '../../messages.js';
import { SocketFile } from './socket-file.js';

type OnConnection = (connection: Stream) => void;

/** A listening socket. Its connections stay bare handles: the monitor never reads from them. */
export class Listener {
  readonly target: ListenTarget;
  readonly address: BoundAddress;
  readonly file: SocketFile | undefined;
  /** An activated socket has clients before the program has a server. */
  readonly #early: Stream[] = [];
  #onConnection: OnConnection = (connection) => this.#early.push(connection);
  /** The server, or while accepting is paused the socket's descriptor. */
  #holder: Server | number | undefined;

  static async open(target: ListenTarget, inheritedPath?: string): Promise<Listener> {
    try {
      return new Listener(await listen(target), target, inheritedPath);
    } catch (error) {
      if (!('path' in target) || !(await isStaleSocket(target.path))) throw error;
      unlinkSync(target.path);
      return new Listener(await listen(target), target);
    }
  }

  private constructor(server: Server, target: ListenTarget, inheritedPath?: string) {
    this.target = target;
    this.address = server.address() ?? inheritedPath ?? '';
    this.file = 'path' in target ? SocketFile.at(target.path) : undefined;
    this.#acceptFrom(server);
  }

  route(onConnection: OnConnection): void {
    this.#onConnection = onConnection;
    for (const connection of this.#early.splice(0)) onConnection(connection);
  }

  /** Leaves new connections in the kernel's queue. Node can only do that by closing the server. */
  pause(): void {
    const server = this.#holder;
    if (typeof server !== 'object' || !canFork) return;
    this.#holder = orElse(() => descriptorsAddon().duplicate(listeningDescriptor(server), 0), server);
    if (this.#holder !== server) this.#closeKeepingPath(server);
  }

  resume(): void {
    if (typeof this.#holder !== 'number') return;
    const server = createServer().listen({ fd: this.#holder, exclusive: true }, this.target.backlog);
    if (server.on('error', () => {}).listening) this.#acceptFrom(server);
  }

  close(): void {
    const holder = this.#holder;
    this.#holder = undefined;
    this.file?.remove();
    if (typeof holder === 'number') closeSync(holder);
    else if (holder !== undefined) this.#closeKeepingPath(holder);
  }

  #acceptFrom(server: Server): void {
    this.#holder = server;
    acceptBare(server, (connection) => this.#onConnection(connection));
  }

  #closeKeepingPath(server: Server): void {
    if (this.file === undefined) {
      server.close();
    } else if (canFork) {
      // Putting the path back would leave a moment in which a client finds nothing there.
      forkAddon().disownSocketPaths(listeningDescriptor(server));
      server.close();
    } else {
      this.file.keepThrough(() => server.close());
    }
  }
}

export function showAddress(address: BoundAddress): string {
  if (typeof address === 'string') return address.replace(/^\0/, '@');
  return `${address.family === 'IPv6' ? `[${address.address}]` : address.address}:${address.port}`;
}

export async function listen(target: ListenTarget, server: Server = createServer()): Promise<Server> {
  server.listen({ ...target, exclusive: true });
  await once(server, 'listening');
  return server;
}

/** A socket file that a killed process left behind. */
export async function isStaleSocket(path: string): Promise<boolean> {
  if (SocketFile.at(path) === undefined) return false;
  const probe = connect(path);
  try {
    await once(probe, 'connect');
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
  } finally {
    probe.destroy();
  }
}
