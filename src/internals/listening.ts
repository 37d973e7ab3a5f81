// Where every form of `listen()` ends up, and how node:cluster gives a server a socket that it did not open.
import { Server } from 'node:net';
import { wrap } from './wrap.js';

export interface ListenRequest {
  /** Resolved, or a path. */
  readonly address: string | undefined;
  readonly port: number | undefined;
  readonly fd: number | undefined;
  readonly backlog: number | undefined;
  readonly isPath: boolean;
  readonly ipv6Only: boolean;
  readonly reusePort: boolean;
}

type Arguments = [
  address: string | null,
  port: number | null,
  addressType: number | null,
  backlog?: number,
  fd?: number,
  flags?: number,
];

type PrivateServer = Server & { _handle: { close(): void } | null; _listen2(...args: Arguments): void };

const PATH = -1;
const UV_TCP_IPV6ONLY = 1;
const UV_TCP_REUSEPORT = 2;

const { _listen2: setUpByNode } = Server.prototype as PrivateServer;

export const canInterceptListening = typeof setUpByNode === 'function';

/** `setUp` does what Node would: it opens a socket unless the server has been given a handle, and starts on it. */
export function interceptListening(
  around: (server: Server, request: ListenRequest, setUp: () => void) => void,
): void {
  wrap<Server>(Server.prototype, '_listen2', (original, server, args) => {
    const [address, port, addressType, backlog, fd, flags = 0] = args as Arguments;
    const request = {
      address: address ?? undefined,
      port: port ?? undefined,
      fd: typeof fd === 'number' && fd >= 0 ? fd : undefined,
      backlog,
      isPath: addressType === PATH,
      ipv6Only: (flags & UV_TCP_IPV6ONLY) !== 0,
      reusePort: (flags & UV_TCP_REUSEPORT) !== 0,
    };
    around(server, request, () => Reflect.apply(original, server, args));
  });
}

/** Listens before it returns, past any interception. With a host, on a free port. */
export function listenAtOnce(server: Server, place: { host: string } | { path: string }): void {
  const args: Arguments =
    'path' in place ? [place.path, -1, PATH] : [place.host, 0, place.host.includes(':') ? 6 : 4];
  setUpByNode.apply(server, args);
}

export function handleOfServer(server: Server): { close(): void } | null {
  return (server as PrivateServer)._handle;
}

export function setHandleOfServer(server: Server, handle: { close(): void } | null): void {
  (server as PrivateServer)._handle = handle;
}
