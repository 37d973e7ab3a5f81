import { Server } from 'node:net';
import { handleOfServer, listenAtOnce } from '../../internals/listening.js';
import { acceptBare } from '../../internals/servers.js';
import type { ServerHandle } from './program/server-handle.js';

/**
 * A way into one of the program's servers in this very process, which passes the monitor by. It listens at once, on a free
 * port or on a path. `listening` is false if that failed.
 */
export function listenPrivately(
  target: Server,
  place: { host: string } | { path: string },
  onConnection?: () => void,
): Server {
  const server = new Server().unref().on('error', () => {});
  listenAtOnce(server, place);
  if (!server.listening) return server;
  acceptBare(server, (connection) => {
    onConnection?.();
    const handle = handleOfServer(target) as ServerHandle | null;
    if (handle?.onconnection === undefined) connection.close();
    else handle.onconnection(0, connection);
  });
  return server;
}
