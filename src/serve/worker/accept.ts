import { closeSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Attachment, StreamHandle } from '../channel.js';
import { tellMonitor } from '../program/link.js';
import { servers } from '../program/listen.js';
import { currentLoad, watchServer } from './traffic.js';

type HandleClass = new (kind: number) => StreamHandle & { open(fd: number): number };

/** What Node calls a connection, as opposed to a server, in both classes of handle. */
const SOCKET = 0;

const handleClasses: { tcp?: HandleClass; unix?: HandleClass } = {};

/** Gives a connection that the monitor accepted to the program's server. */
export function takeConnection(key: string, connection: Attachment): void {
  const listener = servers.get(key);
  const { connections, requests } = currentLoad();
  // There is no attachment when this process is out of descriptors.
  if (listener?.onconnection === undefined || connection === undefined) {
    if (typeof connection === 'number') closeSync(connection);
    else connection?.close();
    tellMonitor({ type: 'refused', connections, requests });
    return;
  }
  // Said before a byte is read: if this worker dies sooner, the monitor can give the connection to another.
  tellMonitor({ type: 'took', connections: connections + 1, requests });
  watchServer(listener.server);
  const kind = typeof listener.address === 'string' ? 'unix' : 'tcp';
  listener.onconnection(0, typeof connection === 'number' ? openHandle(connection, kind) : connection);
}

function openHandle(fd: number, kind: 'tcp' | 'unix'): StreamHandle {
  const Handle = handleClasses[kind];
  if (Handle !== undefined) {
    const handle = new Handle(SOCKET);
    handle.open(fd);
    return handle;
  }
  // Node does not export the classes, so the first handle of each is taken from a socket.
  const socket = new Socket({ fd, manualStart: true } as SocketConstructorOpts);
  const donor = socket as unknown as { _handle: StreamHandle | null };
  const handle = donor._handle!;
  donor._handle = null;
  handleClasses[kind] = handle.constructor as HandleClass;
  return handle;
}
