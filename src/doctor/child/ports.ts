// Keeps the program off the addresses of its running copy: it must neither fail on them nor take their traffic.
import { Socket as DatagramSocket } from 'node:dgram';
import fs from 'node:fs';
import { Server, type AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import { wrap } from '../../internals/wrap.js';
import { redirectSelfRequests } from '../../loading/self-requests.js';
import { guardRemovals, statusOf } from '../../prefork/removals.js';

const LOOPBACK = '127.0.0.1';

const callbackOf = (args: unknown[]) => args.findLast((arg) => typeof arg === 'function');

/** Moves every server to a free loopback port. Returns "is any server listening?". */
export function redirectPorts(onSocketMade: (path: string) => void): () => boolean {
  /** With the port or the path that each asked for. */
  const servers = new Map<Server, number | string>();
  const made = new Set<string>();

  wrap<Server>(Server.prototype, 'listen', (listen, server, args) => {
    const [first] = args;
    const path = typeof first === 'object' ? (first as { path?: unknown } | null)?.path : first;
    const isPath = typeof path === 'string' && Number.isNaN(Number(path)) && !path.startsWith('\0');
    servers.set(server, isPath ? resolve(path) : Number((first as { port?: unknown } | null)?.port ?? first));
    if (!isPath || fs.existsSync(path))
      return listen.call(server, { host: LOOPBACK, port: 0 }, callbackOf(args));
    // A path that nobody uses is bound as asked, since programs go on to chmod it.
    made.add(resolve(path));
    onSocketMade(resolve(path));
    return listen.apply(server, args);
  });

  wrap(DatagramSocket.prototype, 'bind', (bind, socket, args) => {
    // Sending binds a socket by itself, to port 0, and from loopback it would reach no other machine.
    const port = typeof args[0] === 'object' ? (args[0] as { port?: unknown } | null)?.port : args[0];
    if (!(Number(port) > 0)) return bind.apply(socket, args);
    const address = (socket as { type?: string }).type === 'udp6' ? '::1' : LOOPBACK;
    return bind.call(socket, { address, port: 0 }, callbackOf(args));
  });

  // Servers remove their Unix socket before they listen, taking it for a stale one.
  guardRemovals((path) => !made.has(path) && statusOf(path)?.isSocket() === true);
  const substitute = (wanted: number | string) =>
    [...servers].find(([server, asked]) => asked === wanted && server.listening)?.[0].address();
  redirectSelfRequests({
    forPort(_, port) {
      const address = substitute(port) as AddressInfo | undefined;
      return address && [LOOPBACK, address.port];
    },
    forPath(path) {
      const address = substitute(resolve(path));
      return typeof address === 'object' && address !== null
        ? { host: LOOPBACK, port: address.port }
        : undefined;
    },
  });
  return () => [...servers.keys()].some((server) => server.listening);
}
