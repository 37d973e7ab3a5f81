// Beneath net.Server and net.Socket.
import { Socket, type Server, type SocketConstructorOpts } from 'node:net';

/** One of libuv's streams as Node wraps it. */
export interface Stream {
  readonly fd: number;
  close(): void;
}

interface ListeningHandle extends Stream {
  onconnection(status: number, connection: Stream): void;
}

type StreamClass = new (kind: number) => Stream & { open(fd: number): number };

/** What Node calls a connection, as opposed to a server, in both classes of handle. */
const SOCKET = 0;

const streamClasses: { tcp?: StreamClass; unix?: StreamClass } = {};

const listeningHandle = (server: Server) => (server as Server & { _handle: ListeningHandle })._handle;

/** Has a listening server deliver bare handles, from which nothing is read, in place of sockets. */
export function acceptBare(server: Server, onConnection: (connection: Stream) => void): void {
  listeningHandle(server).onconnection = (status, connection) => {
    if (status === 0) onConnection(connection);
  };
}

export function listeningDescriptor(server: Server): number {
  return listeningHandle(server).fd;
}

/** Null once the socket is destroyed. */
export function streamOf(socket: Socket): Stream | null {
  return (socket as Socket & { _handle: Stream | null })._handle;
}

/** The handle that Node would have made, had it accepted this connection itself. */
export function openStream(fd: number, kind: 'tcp' | 'unix'): Stream {
  const Class = streamClasses[kind];
  if (Class !== undefined) {
    const stream = new Class(SOCKET);
    stream.open(fd);
    return stream;
  }
  // Node does not export the classes, so the first handle of each is taken from a socket.
  const donor = new Socket({ fd, manualStart: true } as SocketConstructorOpts);
  const stream = streamOf(donor)!;
  Object.assign(donor, { _handle: null });
  streamClasses[kind] = stream.constructor as StreamClass;
  return stream;
}

/** Whether a server would drop its next connection, and node:cluster would give that to another worker. */
export function isFull(server: Server): boolean {
  const { _connections: open, dropMaxConnection } = server as Server & {
    _connections: number;
    dropMaxConnection?: boolean;
  };
  return server.maxConnections != null && open >= server.maxConnections && !dropMaxConnection;
}

/** The address of a TCP connection's other end. */
export function peerOf(connection: Stream): string | undefined {
  const peer: { address?: string } = {};
  (connection as Stream & { getpeername?(out: object): number }).getpeername?.(peer);
  return peer.address;
}
