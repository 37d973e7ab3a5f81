// Closes HTTP connections without failing a request.
import type { Socket } from 'node:net';
import {
  betweenRequests,
  isTlsServer,
  responseUnderWay,
  serverOf,
  speaksHttp,
} from '../../../internals/http.js';
import { closeGracefully } from './goaway.js';
import { makeLast } from './last-response.js';
import { expectsRequest } from './sessions.js';
import { connections, secureSockets, sessions, setShedding, webSockets } from './traffic.js';
import { until } from './until.js';

/**
 * Closing an idle connection fails the request that the client may be sending at that moment. So a client gets time
 * to send one, and is told in the response. The long grace covers Node's default promise, "Keep-Alive: timeout=5".
 */
const SHORT_GRACE = 1000;
const LONG_GRACE = 6000;

/** A WebSocket close frame with status 1001, "going away". */
const GOING_AWAY = Uint8Array.of(0x88, 0x02, 0x03, 0xe9);

export const allSockets = (): Socket[] => [...connections, ...secureSockets];

/**
 * Resolves when no HTTP connection is left, or at the deadline. Upgraded and plain connections are left alone.
 * `onQuiet` is called once, when all that remain are in the middle of a response.
 */
export async function shedHttp(deadline: number, keepsIdle: boolean, onQuiet?: () => void): Promise<void> {
  setShedding(true);
  for (const response of allSockets().map(responseUnderWay)) if (response) makeLast(response);
  const closeIdle = idleCloser(keepsIdle ? LONG_GRACE : SHORT_GRACE);
  const handshakesEnd = performance.now() + LONG_GRACE;
  await until(deadline, () => {
    for (const session of sessions) closeGracefully(session);
    const http = allSockets().filter((socket) => speaksHttp(socket) && !socket.destroyed);
    closeIdle(http);
    if (http.every(responseUnderWay)) {
      onQuiet?.();
      onQuiet = undefined;
    }
    if (http.length > 0 || sessions.size > 0 || (keepsIdle && expectsRequest())) return false;
    return performance.now() > handshakesEnd || !inHandshake();
  });
}

/** Resolves with true when no connection of any kind is left, or with false at the deadline. */
export function allClosed(deadline: number): Promise<boolean> {
  return until(deadline, () => connections.size === 0);
}

/** Tells WebSocket clients to reconnect. Returns the number of connections that are still open. */
export function sendCloseFrames(): number {
  for (const socket of allSockets()) {
    if (webSockets.delete(socket) && socket.writable) socket.end(GOING_AWAY);
  }
  return connections.size;
}

function idleCloser(grace: number): (sockets: Socket[]) => void {
  const lastActive = new WeakMap<Socket, { read: number; at: number }>();
  return (sockets) => {
    const now = performance.now();
    const idle = betweenRequests(sockets);
    for (const socket of sockets) {
      const last = lastActive.get(socket);
      if (last?.read !== socket.bytesRead || responseUnderWay(socket) || socket.writableLength > 0) {
        lastActive.set(socket, { read: socket.bytesRead, at: now });
      } else if (socket.bytesRead === 0) {
        // Clients repeat a request that fails on a used connection, but not on a new one.
        if (now - last.at > LONG_GRACE) socket.destroy();
      } else if (now - last.at > grace && idle.has(socket)) {
        socket.destroy();
      }
    }
  };
}

function inHandshake(): boolean {
  const beneathTls = [...connections].filter((socket) => isTlsServer(serverOf(socket)));
  return beneathTls.length > secureSockets.size;
}
