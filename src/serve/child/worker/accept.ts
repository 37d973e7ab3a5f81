import { closeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { isFull, openStream } from '../../../internals/servers.js';
import type { Attachment } from '../../../ipc/channel.js';
import type { Refusal, ToProgram } from '../../messages.js';
import { endTurn, launch, tellMonitor } from '../program/link.js';
import { servers } from '../program/listen.js';
import { claimByAddress, routeRequests } from './sticky.js';
import { currentLoad, watchServer } from './traffic.js';

/** Gives a connection that the monitor accepted to the program's server. `read` is what another worker has read of it. */
export function takeConnection(
  { id, key, claim }: ToProgram & { type: 'connection' },
  connection: Attachment,
  read: Buffer | undefined,
): void {
  const listener = servers.get(key);
  const { connections, requests } = currentLoad();
  const refuse = (refusal: Refusal): void => {
    if (typeof connection === 'number') closeSync(connection);
    else connection?.close();
    tellMonitor({ type: 'refused', id, connections, requests, ...refusal });
  };
  if (listener?.onconnection === undefined) return refuse({ why: 'no-server' });
  const { server } = listener;
  // There is no attachment when this process is out of descriptors.
  if (connection === undefined || isFull(server)) return refuse({ why: 'full' });
  const kind = typeof listener.address === 'string' ? 'unix' : 'tcp';
  const stream = (connection = typeof connection === 'number' ? openStream(connection, kind) : connection);
  const byAddress = launch.sticky && claim === undefined ? claimByAddress(server, stream) : undefined;
  if (byAddress !== undefined) return refuse({ why: 'claimed', claim: byAddress });

  // Said before a byte is read: if this worker dies sooner, the monitor can give the connection to another.
  tellMonitor({ type: 'took', id, connections: connections + 1, requests });
  // A worker that took the next before it had read this one would never seem busy.
  if (claim === undefined) endTurn();
  watchServer(server);
  if (!launch.sticky) return listener.onconnection(0, stream);
  let socket: Socket | undefined;
  const capture = (accepted: Socket) => (socket = accepted);
  server.prependListener('connection', capture);
  try {
    listener.onconnection(0, stream);
  } finally {
    server.off('connection', capture);
  }
  if (socket !== undefined) routeRequests(socket, { key, kind, claim, read });
}
