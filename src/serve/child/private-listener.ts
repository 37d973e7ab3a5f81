// A way into one of the program's servers in this very process, which passes the monitor by.
import { mkdtempSync, rmSync } from 'node:fs';
import type { AddressInfo, Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { handleOfServer } from '../../internals/listening.js';
import { listenPrivately } from './program/listen.js';
import type { ServerHandle } from './program/server-handle.js';

export interface PrivateListener {
  /** Null if it could not listen. */
  readonly address: AddressInfo | string | null;
  close(): void;
}

/** On a free port of `host`, or without one on a Unix socket that only this user can reach. */
export function openPrivateListener(
  server: Server,
  host?: string,
  onConnection?: () => void,
): PrivateListener {
  const folder = host === undefined ? mkdtempSync(join(tmpdir(), 'forkall-')) : undefined;
  const listener = listenPrivately(
    host === undefined ? { path: join(folder!, 'socket') } : { host },
    (connection) => {
      onConnection?.();
      const handle = handleOfServer(server) as ServerHandle | null;
      if (handle?.onconnection === undefined) connection.close();
      else handle.onconnection(0, connection);
    },
  );
  return {
    address: listener.listening && folder !== undefined ? join(folder, 'socket') : listener.address(),
    close() {
      listener.close();
      if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
    },
  };
}
