// Closes HTTP connections without failing a request.
import type { Server as HttpServer } from 'node:http';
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
import { hasOnlyStreams, streamsOn } from './streams.js';
import { connections, secureSockets, sessions, setShedding, webSockets } from './traffic.js';
import { until } from './until.js';

/**
 * Closing an idle connection fails the request that the client may be sending at that moment. So a client gets time
 * to send one, and is told in the response. The long grace covers Node's default promise, "Keep-Alive: timeout=5".
 */
const SHORT_GRACE = 1000;
const LONG_GRACE = 6000;

/** At a stop, a response of unknown length that is still going after this long is taken for one that streams on. */
const STREAM_AFTER = 3000;

/** A WebSocket close frame with status 1001, "going away". */
const GOING_AWAY = Uint8Array.of(0x88, 0x02, 0x03, 0xe9);

export const allSockets = (): Socket[] => [...connections, ...secureSockets];

/** After the loop was blocked for long. Timers run before it reads, and would close a connection that has a request. */
export function restartSocketTimeouts(): void {
  for (const socket of allSockets()) if (socket.timeout) socket.setTimeout(socket.timeout);
}

/** From its making, each response tells its client to reconnect. Upgraded and plain connections are left alone. */
export class HttpShedder {
  /** As of the last step: every HTTP/1 connection is in the middle of its last response. */
  isQuiet = false;
  /** As of the last step: no request is under way or can still come, but for responses that stream on. */
  isDone = false;
  /** Idle connections stay for as long as their clients were promised. */
  keepsIdle: boolean;
  readonly #start = performance.now();
  readonly #lastActive = new WeakMap<Socket, { read: number; at: number }>();

  constructor(keepsIdle: boolean) {
    this.keepsIdle = keepsIdle;
    setShedding(true);
    for (const response of allSockets().map(responseUnderWay)) if (response) makeLast(response);
  }

  /** Closes what can be closed by now. Call it often, each time after the loop has read its sockets. */
  step(): this {
    for (const session of sessions) closeGracefully(session);
    const http = httpSockets();
    this.#closeIdle(http);
    const elapsed = performance.now() - this.#start;
    const anyType = !this.keepsIdle && elapsed > STREAM_AFTER;
    this.isQuiet = http.every(responseUnderWay);
    this.isDone =
      http.every((socket) => streamsOn(socket, anyType)) &&
      [...sessions].every((session) => hasOnlyStreams(session, anyType)) &&
      !(this.keepsIdle && expectsRequest()) &&
      (elapsed > LONG_GRACE || !inHandshake());
    return this;
  }

  /** For when time is up: a request that came now could not be answered. */
  closeAllIdle(): void {
    for (const socket of betweenRequests(httpSockets())) if (!isAnswering(socket)) socket.destroy();
  }

  #closeIdle(sockets: Socket[]): void {
    const now = performance.now();
    const idle = betweenRequests(sockets);
    for (const socket of sockets) {
      const last = this.#lastActive.get(socket);
      if (last?.read !== socket.bytesRead || isAnswering(socket)) {
        this.#lastActive.set(socket, { read: socket.bytesRead, at: now });
      } else if (socket.bytesRead === 0) {
        // Clients repeat a request that fails on a used connection, but not on a new one.
        if (now - last.at > LONG_GRACE) socket.destroy();
      } else if (now - last.at > this.#graceOf(socket) && idle.has(socket)) {
        socket.destroy();
      }
    }
  }

  #graceOf(socket: Socket): number {
    const promised = (serverOf(socket) as HttpServer | undefined)?.keepAliveTimeout ?? 0;
    return this.keepsIdle ? Math.max(LONG_GRACE, promised + SHORT_GRACE) : SHORT_GRACE;
  }
}

const httpSockets = (): Socket[] => allSockets().filter((socket) => speaksHttp(socket) && !socket.destroyed);

const isAnswering = (socket: Socket): boolean =>
  responseUnderWay(socket) !== undefined || socket.writableLength > 0;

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

function inHandshake(): boolean {
  const beneathTls = [...connections].filter((socket) => isTlsServer(serverOf(socket)));
  return beneathTls.length > secureSockets.size;
}
