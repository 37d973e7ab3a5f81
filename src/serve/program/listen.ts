// Turns the program's `listen()` into a request to the monitor, which owns every listening socket.
import { EventEmitter } from 'node:events';
import { Server } from 'node:net';
import { resolve } from 'node:path';
import { codedError } from '../../errors.js';
import type { ListenTarget } from '../messages.js';
import { askToListen, isLinked, setLinkReferenced, tellMonitor } from './link.js';
import { ServerHandle } from './server-handle.js';

type ListenArguments = [
  address: string | null,
  port: number | null,
  addressType: number | null,
  backlog: number | undefined,
  fd: number | undefined,
  flags: number | undefined,
];

/** `_listen2` is where every form of `listen()` ends up, and `_handle` is how node:cluster supplies a socket. */
type PrivateServer = Server & { _handle: ServerHandle | null; _listen2(...args: ListenArguments): void };

const UV_TCP_IPV6ONLY = 1;

/** The servers that are listening, or have asked to, by key. */
export const servers = new Map<string, ServerHandle>();
export const serverEvents = new EventEmitter<{ listening: [] }>();

const exclusive = new WeakSet<Server>();
let isWorker = false;
let released = false;

export function interceptListen(): void {
  const prototype = Server.prototype as PrivateServer;
  const { listen, _listen2: setUp } = prototype;
  if (typeof setUp !== 'function') {
    throw codedError(
      'ERR_SERVE_UNKNOWN_NODE',
      `forkall cannot serve on Node ${process.version}. Update forkall.`,
    );
  }
  prototype.listen = function (this: Server, ...args: unknown[]) {
    if (isWorker && (args[0] as { exclusive?: unknown } | null)?.exclusive) exclusive.add(this);
    return Reflect.apply(listen, this, args) as PrivateServer;
  };
  prototype._listen2 = function (this: PrivateServer, ...args) {
    if (this._handle || exclusive.delete(this) || !isLinked()) setUp.apply(this, args);
    else listenThroughMonitor(this, targetOf(args), () => setUp.apply(this, args));
  };
}

/** From now on, a server that asks to be `exclusive` gets a socket of its own, as under node:cluster. */
export function allowExclusiveServers(): void {
  isWorker = true;
}

/** The servers no longer keep this process alive. They stay open, for the program's own `close()`. */
export function releaseServers(): void {
  released = true;
  updateReference();
}

/** The channel stands in for the listening sockets, so the process lives as long as it would under node. */
export function updateReference(): void {
  let referenced = false;
  for (const handle of servers.values()) referenced ||= handle.hasRef();
  setLinkReferenced(referenced && !released);
}

function listenThroughMonitor(server: PrivateServer, target: ListenTarget, setUp: () => void): void {
  const key = freeKey(target);
  const handle = new ServerHandle(server, updateReference, () => {
    servers.delete(key);
    tellMonitor({ type: 'unlisten', key });
  });
  servers.set(key, (server._handle = handle));
  updateReference();
  askToListen({ type: 'listen', key, target }, (reply) => {
    if (server._handle !== handle) return;
    if ('address' in reply) {
      handle.bound(reply.address);
      setUp();
      serverEvents.emit('listening');
    } else {
      handle.close();
      server._handle = null;
      const place = 'port' in target ? { address: target.host ?? '::', port: target.port } : {};
      const error = Object.assign(new Error(), reply.failure, { syscall: 'listen' }, place);
      process.nextTick(() => server.emit('error', error));
    }
  });
}

function targetOf([address, port, addressType, backlog, fd, flags = 0]: ListenArguments): ListenTarget {
  if (typeof fd === 'number' && fd >= 0) return { fd };
  if (addressType !== -1) {
    return { host: address ?? undefined, port: port!, ipv6Only: (flags & UV_TCP_IPV6ONLY) !== 0, backlog };
  }
  // The monitor's directory is the program's only until the program changes it.
  const isFile = !address!.startsWith('\0') && process.platform !== 'win32';
  return { path: isFile ? resolve(address!) : address!, backlog };
}

/** Numbered, so that two servers on port 0 get two sockets, and two on another port get EADDRINUSE. */
function freeKey(target: ListenTarget): string {
  const place =
    'fd' in target ? target.fd : 'path' in target ? target.path : `${target.host ?? ''}:${target.port}`;
  let index = 0;
  while (servers.has(`${place}#${index}`)) index++;
  return `${place}#${index}`;
}
