// What this worker is serving. A request costs one increment here; the rest is paid for each connection.
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import type { Server, Socket } from 'node:net';
import type { Load } from '../../messages.js';
import { tellMonitor } from '../program/link.js';
import { serverEvents } from '../program/listen.js';
import { allowMoreListeners } from '../program/listener-limit.js';
import { makeLast } from './last-response.js';
import { countResponseOf, responses } from './responses.js';

/** Connections that close within this time are reported in one message. */
const REPORT_DELAY = 10;

/** As accepted, beneath any TLS. */
export const connections = new Set<Socket>();
/** Above TLS, where there is any. */
export const secureSockets = new Set<Socket>();
export const sessions = new Set<ServerHttp2Session>();
export const webSockets = new WeakSet<Socket>();

const watched = new WeakSet<Server>();
let requests = 0;
let shedding = false;
let report: NodeJS.Timeout | undefined;

subscribe('http.server.request.start', (event) => {
  requests++;
  if (shedding) makeLast((event as { response: ServerResponse }).response);
});

serverEvents.on('exclusive', watchServer);

export const currentLoad = (): Load => ({ connections: connections.size, requests, responses });

/** While shedding, each response tells its client to take the next request to a new connection. */
export function setShedding(value: boolean): void {
  shedding = value;
  // The worker may exit before its last responses are reported.
  process.off('exit', reportLoad);
  if (!value) return;
  allowMoreListeners(process, 1);
  process.on('exit', reportLoad);
}

/** Those that the program sent to itself while it loaded do not count, nor those of a mold that was once a worker. */
export function resetRequests(): void {
  requests = 0;
  responses.fill(0);
}

export function watchServer(server: Server): void {
  if (!watched.has(server)) {
    watched.add(server);
    allowMoreListeners(server, 2);
    server.prependListener('connection', onConnection);
    server.prependListener('secureConnection', onSecureConnection);
    server.prependListener('session', onSession);
  }
  // A server with any listener for 'upgrade' leaves such requests to it, so ours must not be the only one.
  const upgradeListeners = server.listenerCount('upgrade');
  if (upgradeListeners === 0) return;
  const ours = server.listenerCount('upgrade', onUpgrade);
  if (ours === 0) server.prependListener('upgrade', onUpgrade);
  else if (ours === upgradeListeners) server.off('upgrade', onUpgrade);
}

function onConnection(socket: Socket): void {
  connections.add(socket);
  socket.on('close', onClose);
}

function onClose(this: Socket): void {
  connections.delete(this);
  report ??= setTimeout(reportLoad, REPORT_DELAY).unref();
}

function reportLoad(): void {
  report = undefined;
  tellMonitor({ type: 'load', ...currentLoad() });
}

function onSecureConnection(socket: Socket): void {
  secureSockets.add(socket);
  socket.on('close', () => secureSockets.delete(socket));
}

function onSession(session: ServerHttp2Session): void {
  sessions.add(session);
  session.on('stream', onStream).on('close', () => sessions.delete(session));
}

function onStream(stream: ServerHttp2Stream): void {
  requests++;
  countResponseOf(stream);
}

function onUpgrade(request: IncomingMessage, socket: Socket): void {
  if (request.headers.upgrade?.toLowerCase() === 'websocket') webSockets.add(socket);
}
