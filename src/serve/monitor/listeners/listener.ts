import { once } from 'node:events';
import { lstatSync, unlinkSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import type { StreamHandle } from '../../channel.js';
import type { BoundAddress, ListenTarget } from '../../messages.js';

type OnConnection = (connection: StreamHandle) => void;

type PrivateServer = Server & { _handle: { onconnection(status: number, connection: StreamHandle): void } };

/** A listening socket. Its connections stay bare handles: the monitor never reads from them. */
export class Listener {
  readonly target: ListenTarget;
  readonly address: BoundAddress;
  /** An activated socket has clients before the program has a server. */
  readonly #early: StreamHandle[] = [];
  #onConnection: OnConnection = (connection) => this.#early.push(connection);
  readonly #server: Server;
  readonly #inode: number | undefined;

  static async open(target: ListenTarget, inheritedPath?: string): Promise<Listener> {
    try {
      return new Listener(await listen(target), target, inheritedPath);
    } catch (error) {
      if (!('path' in target) || !(await isAbandoned(target.path))) throw error;
      unlinkSync(target.path);
      return new Listener(await listen(target), target);
    }
  }

  private constructor(server: Server, target: ListenTarget, inheritedPath?: string) {
    this.#server = server;
    this.target = target;
    this.address = server.address() ?? inheritedPath ?? '';
    this.#inode = this.#currentInode();
    (server as PrivateServer)._handle.onconnection = (status, connection) => {
      if (status === 0) this.#onConnection(connection);
    };
  }

  /** Programs often remove their Unix socket's path before they listen. */
  get lostItsPath(): boolean {
    return this.#currentInode() !== this.#inode;
  }

  route(onConnection: OnConnection): void {
    this.#onConnection = onConnection;
    for (const connection of this.#early.splice(0)) onConnection(connection);
  }

  close(): void {
    this.#server.close();
  }

  #currentInode(): number | undefined {
    return 'path' in this.target ? socketInode(this.target.path) : undefined;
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
export async function isAbandoned(path: string): Promise<boolean> {
  if (socketInode(path) === undefined) return false;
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

function socketInode(path: string): number | undefined {
  try {
    const status = lstatSync(path);
    return status.isSocket() ? status.ino : undefined;
  } catch {
    return undefined;
  }
}
