// --sticky. A proxy sends many clients' requests over one connection, so each request is looked at before the HTTP
// parser sees the end of its head. If it belongs to another worker, the connection goes back to the monitor with what
// has been read.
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

const [LF, CR] = [10, 13];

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
    if (head === undefined || chunk === null) return deliver(chunk);
    const bytes: Buffer = head.length === 0 ? chunk : Buffer.concat([head, chunk]);
    const text = headOf(bytes);
    head = text === undefined && bytes.length < MAX_HEAD ? bytes : undefined;
    lastExchange.delete(socket);
    const claim = text === undefined ? undefined : claimOf(text, socket);
    // The parser gets an unfinished head too: it starts the server's time-outs, and refuses garbage at once.
    if (claim === undefined || claim === chosenBy) return deliver(chunk);
    passing.push(socket.pause());
    for (const piece of inPieces(bytes)) tellMonitor(piece);
    tellMonitor({ type: 'pass', key, kind, claim }, streamOf(socket)!);
    return false;
  });
  if (read === undefined) return;
  // It renews the session.
  claimOf(headOf(read) ?? '', socket);
  deliver(read);
}

/** The monitor has the oldest connection that was passed back. */
export function closePassed(): void {
  passing.shift()?.destroy();
}

/** Undefined until it is complete. Empty lines may come before it, and a lenient parser takes a bare LF. */
function headOf(bytes: Buffer): string | undefined {
  const start = bytes.findIndex((byte) => byte !== CR && byte !== LF);
  if (start < 0) return undefined;
  for (let at = bytes.indexOf(LF, start); at >= 0; at = bytes.indexOf(LF, at + 1))
    if (bytes[bytes[at + 1] === CR ? at + 2 : at + 1] === LF) return bytes.toString('latin1', start, at);
  return undefined;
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
  const session = sessionOf(/^\S+ +(\S+)/.exec(head)?.[1] ?? '');
  return session === undefined || isOwnSession(session) ? undefined : `session:${session.id}`;
}
