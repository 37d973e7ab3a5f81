// Turns the program's `listen()` into a request to the monitor, which owns the listening sockets that workers share.
import { EventEmitter } from 'node:events';
import { Server, type ListenOptions } from 'node:net';
import { resolve } from 'node:path';
import { codedError } from '../../../errors.js';
import {
  canInterceptListening,
  handleOfServer,
  interceptListening,
  setHandleOfServer,
  type ListenRequest,
} from '../../../internals/listening.js';
import { beforeCall } from '../../../internals/wrap.js';
import type { ListenTarget } from '../../messages.js';
import { askToListen, hasMonitor, setChannelReferenced, tellMonitor } from './link.js';
import { ServerHandle } from './server-handle.js';
import { protectSocketPath } from './socket-paths.js';

/** The servers that are listening through the monitor, or have asked to, by key. */
export const servers = new Map<string, ServerHandle>();
/** Those that listen on a socket of this process alone. */
export const exclusiveServers = new Set<Server>();
export const serverEvents = new EventEmitter<{ listening: []; exclusive: [Server] }>();

let released = false;

/** `mayOwnSocket` is asked before an exclusive `listen()`. In a mold that goes past private acts it says no. */
export function interceptListen(mayOwnSocket: () => boolean): void {
  if (!canInterceptListening) {
    throw codedError(
      'ERR_SERVE_UNKNOWN_NODE',
      `forkall cannot serve on Node ${process.version}. Update forkall.`,
    );
  }
  const exclusive = new WeakSet<Server>();
  beforeCall<Server>(Server.prototype, 'listen', ([options], server) => {
    if (isExclusive(options) && mayOwnSocket()) exclusive.add(server);
    else exclusive.delete(server);
  });
  interceptListening((server, request, setUp) => {
    if (handleOfServer(server) || !hasMonitor()) setUp();
    else if (exclusive.has(server)) listenAlone(server, setUp);
    else listenThroughMonitor(server, targetOf(request), setUp);
  });
}

/** Frees the addresses of the exclusive servers, which stay open for the program's own `close()`. */
export function stopAcceptingAlone(): void {
  for (const server of exclusiveServers) {
    if (!server.listening) continue;
    const substitute = new ServerHandle(server, updateReference, () => {});
    substitute.bound(server.address()!);
    handleOfServer(server)!.close();
    setHandleOfServer(server, substitute);
  }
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
  setChannelReferenced(referenced && !released);
}

/** With `reusePort` and a fixed port, the monitor's socket serves as well as one for each worker, and outlasts them. */
function isExclusive(options: unknown): boolean {
  const { exclusive, reusePort, port } = (options ?? {}) as ListenOptions & { reusePort?: unknown };
  if (reusePort === true && !process.version.startsWith('v20.')) return !Number(port);
  return Boolean(exclusive);
}

function listenAlone(server: Server, setUp: () => void): void {
  setUp();
  if (!server.listening) return;
  exclusiveServers.add(server.once('close', () => server.listening || exclusiveServers.delete(server)));
  serverEvents.emit('exclusive', server);
  serverEvents.emit('listening');
}

function listenThroughMonitor(server: Server, target: ListenTarget, setUp: () => void): void {
  const key = freeKey(target);
  const handle = new ServerHandle(server, updateReference, () => {
    servers.delete(key);
    tellMonitor({ type: 'unlisten', key });
  });
  servers.set(key, handle);
  setHandleOfServer(server, handle);
  updateReference();
  askToListen({ type: 'listen', key, target }, (reply) => {
    if (handleOfServer(server) !== handle) return;
    if ('address' in reply) {
      if ('path' in target) protectSocketPath(target.path);
      handle.bound(reply.address);
      setUp();
      serverEvents.emit('listening');
    } else {
      handle.close();
      setHandleOfServer(server, null);
      const place = 'port' in target ? { address: target.host ?? '::', port: target.port } : {};
      const error = Object.assign(new Error(), reply.failure, { syscall: 'listen' }, place);
      process.nextTick(() => server.emit('error', error));
    }
  });
}

function targetOf({ address, port, fd, backlog, isPath, ipv6Only, reusePort }: ListenRequest): ListenTarget {
  if (fd !== undefined) return { fd };
  if (!isPath) return { host: address, port: port!, ipv6Only, reusePort, backlog };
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
