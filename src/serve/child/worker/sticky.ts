// --sticky. A proxy sends many clients' requests over one connection, so each request is looked at before the HTTP
// parser sees it. If it belongs to another worker, the connection goes back to the monitor with what has been read.
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { filterInput, isPlainHttpServer, speaksHttp } from '../../../internals/http.js';
import { peerOf, streamOf, type Stream } from '../../../internals/servers.js';
import { inPieces } from '../../read-ahead.js';
import { launch, tellMonitor } from '../program/link.js';
import { isOwnSession, sessionOf, watchExchange } from './sessions.js';

/** A longer head is left to the parser, which refuses it. */
const MAX_HEAD = 32 * 1024;

interface Arrival {
  key: string;
  kind: 'tcp' | 'unix';
  /** What the monitor chose this worker by. */
  claim: string | undefined;
  read: Buffer | undefined;
}

const lastExchange = new WeakMap<Socket, { request: IncomingMessage; response: ServerResponse }>();

/** Those that have gone back. Each stays open until the monitor has it, since Node's channel sends handles later. */
const passing: Socket[] = [];

if (launch.sticky) {
  subscribe('http.server.request.start', (event) => {
    const exchange = event as { request: IncomingMessage; response: ServerResponse; socket: Socket };
    lastExchange.set(exchange.socket, exchange);
    if (launch.sticky === 'session') watchExchange(exchange.request, exchange.response);
  });
}

/** Where requests cannot be read, as under TLS, all that is known of a client is its address. */
export function claimByAddress(server: Server, connection: Stream): string | undefined {
  const peer = isPlainHttpServer(server) ? undefined : peerOf(connection);
  return peer && `address:${peer}`;
}

export function routeRequests(socket: Socket, { key, kind, claim: chosenBy, read }: Arrival): void {
  if (!speaksHttp(socket)) return;
  let head: Buffer | undefined = read === undefined ? Buffer.alloc(0) : undefined;
  const deliver = filterInput(socket, (chunk) => {
    if (head === undefined && isBetweenRequests(socket)) head = Buffer.alloc(0);
    if (head === undefined) return deliver(chunk);
    if (chunk === null) return (head.length > 0 && deliver(head), deliver(null));
    head = head.length === 0 ? chunk : Buffer.concat([head, chunk]);
    const end = head.indexOf('\r\n\r\n');
    if (end < 0 && head.length < MAX_HEAD && !head.includes('\n\n')) return true;
    const bytes = head;
    head = undefined;
    lastExchange.delete(socket);
    const claim = end < 0 ? undefined : claimOf(bytes.toString('latin1', 0, end), socket);
    if (claim === undefined || claim === chosenBy) return deliver(bytes);
    passing.push(socket.pause());
    for (const piece of inPieces(bytes)) tellMonitor(piece);
    tellMonitor({ type: 'pass', key, kind, claim }, streamOf(socket)!);
    return false;
  });
  if (read === undefined) return;
  // It renews the session.
  claimOf(read.toString('latin1', 0, read.indexOf('\r\n\r\n')), socket);
  deliver(read);
}

/** The monitor has the oldest connection that was passed back. */
export function closePassed(): void {
  passing.shift()?.destroy();
}

function isBetweenRequests(socket: Socket): boolean {
  const exchange = lastExchange.get(socket);
  return (
    exchange !== undefined &&
    exchange.request.complete &&
    exchange.response.writableEnded &&
    socket.writableLength === 0
  );
}

/** Undefined for a request that this worker may answer. */
function claimOf(head: string, socket: Socket): string | undefined {
  if (launch.sticky === 'address') {
    const client = /^x-forwarded-for:[ \t]*([^\s,]{1,64})/im.exec(head)?.[1] ?? socket.remoteAddress;
    return client && `address:${client}`;
  }
  const session = sessionOf(/^\s*\S+ (\S+)/.exec(head)?.[1] ?? '');
  return session === undefined || isOwnSession(session) ? undefined : `session:${session.id}`;
}
