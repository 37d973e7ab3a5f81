// What node:http keeps on its sockets, servers and responses.
import type { ClientRequest, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { symbolOf } from './symbols.js';

interface HttpSocket extends Socket {
  parser?: object | null;
  _httpMessage?: ServerResponse | null;
  server?: Server;
}

type PrivateResponse = ServerResponse & { _storeHeader(statusLine: string, headers: unknown): void };

/** Whether a connection speaks HTTP/1. False after an upgrade. */
export const speaksHttp = (socket: Socket): boolean => Boolean((socket as HttpSocket).parser);

export const responseUnderWay = (socket: Socket): ServerResponse | undefined =>
  (socket as HttpSocket)._httpMessage ?? undefined;

/** On a client's socket. */
export const requestUnderWay = (socket: Socket): ClientRequest | undefined =>
  (socket as { _httpMessage?: ClientRequest | null })._httpMessage ?? undefined;

export const serverOf = (socket: Socket): Server | undefined => (socket as HttpSocket).server;

export const isTlsServer = (server: Server | undefined): boolean =>
  server !== undefined && 'setTicketKeys' in server;

export const isPlainHttpServer = (server: Server): boolean =>
  'httpAllowHalfOpen' in server && !isTlsServer(server);

/** Node's own list is the only thing that can tell an idle connection from one with half a request. */
export function betweenRequests(sockets: readonly Socket[]): Set<Socket> {
  const parsers = new Set<object>();
  for (const server of new Set(sockets.map(serverOf))) {
    const key = symbolOf(server ?? null, 'http.server.connections');
    const list = key && (Reflect.get(server!, key) as { idle?(): object[] } | undefined);
    for (const parser of list?.idle?.() ?? []) parsers.add(parser);
  }
  return new Set(sockets.filter((socket: HttpSocket) => parsers.has(socket.parser!)));
}

/** `change` is called when the head is written, with the headers that were given to `writeHead`, and returns them. */
export function beforeHead(response: ServerResponse, change: (headers: unknown) => unknown): void {
  const { _storeHeader: store } = response as PrivateResponse;
  (response as PrivateResponse)._storeHeader = (statusLine, headers) =>
    store.call(response, statusLine, change(headers));
}

/**
 * Has what arrives on a server's connection pass `filter` before the HTTP parser, which otherwise reads the socket by
 * itself. `deliver` gives it to the parser. A filter that returns false stops the reading. Returns `deliver`.
 */
export function filterInput(
  socket: Socket,
  filter: (chunk: Buffer | null) => boolean,
): (chunk: Buffer | null) => boolean {
  const deliver = socket.push.bind(socket);
  socket.push = filter;
  // A listener for 'data' makes the parser let go of the handle.
  socket.on('data', ignore).off('data', ignore);
  return deliver;
}

function ignore(): void {}
