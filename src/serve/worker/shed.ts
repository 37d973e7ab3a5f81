// Lets go of HTTP connections without failing a request.
import type { ServerResponse } from 'node:http';
import type { ServerHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { connections, secureSockets, sessions, setShedding, webSockets } from './traffic.js';

interface HttpSocket extends Socket {
  /** Set while the connection speaks HTTP/1, and null after an upgrade. */
  parser?: object | null;
  /** The response under way. */
  _httpMessage?: ServerResponse | null;
  server?: Record<symbol, { idle?(): object[] } | undefined> & { setTicketKeys?: unknown };
}

/**
 * Closing an idle connection fails the request that the client may be sending at that moment. So a client gets this
 * long to send one, and is then told in the response. A client that has sent nothing yet gets longer.
 */
export const IDLE_GRACE = 1000;
const FIRST_REQUEST_GRACE = 5000;

const CHECK_INTERVAL = 10;

/** A WebSocket close frame with status 1001, "going away". */
const GOING_AWAY = Uint8Array.of(0x88, 0x02, 0x03, 0xe9);

const allSockets = (): HttpSocket[] => [...connections, ...secureSockets];

/** Resolves when no HTTP connection is left, or at the deadline. Upgraded and plain connections are left alone. */
export async function shedHttp(deadline: number): Promise<void> {
  setShedding(true);
  const lastActive = new Map<Socket, { read: number; at: number }>();
  const closing = new WeakSet<ServerHttp2Session>();
  for (const { _httpMessage: response } of allSockets()) {
    if (response && !response.headersSent) response.shouldKeepAlive = false;
  }
  const start = performance.now();
  await until(deadline, () => {
    const now = performance.now();
    for (const session of sessions) {
      if (closing.has(session)) continue;
      closing.add(session);
      closeSession(session);
    }
    const http = allSockets().filter((socket) => socket.parser && !socket.destroyed);
    const betweenRequests = parsersBetweenRequests(http);
    for (const socket of http) {
      const last = lastActive.get(socket);
      if (last?.read !== socket.bytesRead || socket._httpMessage || socket.writableLength > 0) {
        lastActive.set(socket, { read: socket.bytesRead, at: now });
      } else if (socket.bytesRead === 0) {
        if (now - last.at > FIRST_REQUEST_GRACE) socket.destroy();
      } else if (now - last.at > IDLE_GRACE && betweenRequests.has(socket.parser!)) {
        socket.destroy();
      }
    }
    return http.length === 0 && sessions.size === 0 && (now - start > FIRST_REQUEST_GRACE || !inHandshake());
  });
}

/** Resolves with true when no connection of any kind is left, or with false at the deadline. */
export function allClosed(deadline: number): Promise<boolean> {
  return until(deadline, () => connections.size === 0);
}

/** Tells WebSocket clients to reconnect. Returns the number of connections that are still open. */
export function sayGoodbye(): number {
  for (const socket of allSockets()) {
    if (webSockets.delete(socket) && socket.writable) socket.end(GOING_AWAY);
  }
  return connections.size;
}

export async function until(deadline: number, done: () => boolean): Promise<boolean> {
  while (!done()) {
    if (performance.now() >= deadline) return false;
    await sleep(CHECK_INTERVAL);
  }
  return true;
}

/**
 * `close()` refuses the streams that are on their way. RFC 9113, 6.8 avoids that: a first GOAWAY stops the client
 * from opening more, and the real one follows a round trip later.
 */
function closeSession(session: ServerHttp2Session): void {
  if (session.closed || session.destroyed) return;
  session.goaway(0, 2 ** 31 - 1);
  session.ping(() => session.close());
}

/** Node's own list is the only thing that can tell an idle connection from one with half a request. */
function parsersBetweenRequests(sockets: HttpSocket[]): Set<object> {
  const parsers = new Set<object>();
  for (const server of new Set(sockets.map((socket) => socket.server))) {
    const list = Object.getOwnPropertySymbols(server ?? {}).find(
      (key) => key.description === 'http.server.connections',
    );
    for (const parser of (list && server![list]?.idle?.()) ?? []) parsers.add(parser);
  }
  return parsers;
}

function inHandshake(): boolean {
  const beneathTls = [...connections].filter((socket: HttpSocket) => socket.server?.setTicketKeys);
  return beneathTls.length > secureSockets.size;
}
