// Beneath dgram.Socket. Its `_handle` is deprecated, and reading it would cause a warning.
import type { Socket } from 'node:dgram';
import { symbolOf } from './symbols.js';

type Lookup = (address: string, callback: (error: Error | null, ip: string) => void) => void;

export interface DatagramHandle {
  readonly fd: number;
  close(): void;
}

interface Handle extends DatagramHandle {
  lookup: Lookup;
  bind(): number;
  send: unknown;
  open(fd: number): number;
  recvStop(): void;
  hasRef(): boolean;
  unref(): void;
}

interface State {
  handle: Handle | null;
  readonly reuseAddr?: boolean;
  readonly reusePort?: boolean;
  readonly ipv6Only?: boolean;
}

/** A bound socket, as a descriptor or a handle, or why there is none. */
export type Supplied = { socket: number | DatagramHandle } | { errno: number };

function stateOf(socket: object): State | undefined {
  const key = symbolOf(socket, 'state symbol');
  return key && (Reflect.get(socket, key) as State);
}

export const datagramHandleOf = (socket: object): DatagramHandle | undefined =>
  stateOf(socket)?.handle ?? undefined;

export function settingsOf(socket: Socket): { reuseAddr: boolean; reusePort: boolean; ipv6Only: boolean } {
  const { reuseAddr, reusePort, ipv6Only } = stateOf(socket) ?? {};
  return { reuseAddr: Boolean(reuseAddr), reusePort: Boolean(reusePort), ipv6Only: Boolean(ipv6Only) };
}

/** Leaves what arrives at a bound socket to the processes that are given the handle which this returns. */
export function stopReceiving(socket: Socket): DatagramHandle {
  const handle = stateOf(socket)!.handle!;
  handle.recvStop();
  return handle;
}

/** Runs `bind`, but has the socket take what `supply` gives for the resolved address, in place of binding itself. */
export function bindSupplied<T>(
  socket: Socket,
  bind: () => T,
  supply: (ip: string, give: (supplied: Supplied) => void) => void,
): T {
  const state = stateOf(socket);
  const handle = state?.handle;
  if (!handle) return bind();
  const { lookup } = handle;
  handle.lookup = (address, goOn) => {
    handle.lookup = lookup;
    handle.lookup(address, (error, ip) => {
      if (error || !state.handle) return goOn(error, ip);
      supply(ip, (supplied) => take(state, supplied, () => goOn(null, ip)));
    });
  };
  try {
    return bind();
  } finally {
    handle.lookup = lookup;
  }
}

function take(state: State, supplied: Supplied, goOn: () => void): void {
  const given = 'socket' in supplied ? supplied.socket : undefined;
  // The program has closed it meanwhile, which it can only do while a handle is on its way.
  if (!state.handle) return void (typeof given === 'object' && given.close());
  if (typeof given === 'object') replaceHandle(state, given as Handle);
  const { handle } = state;
  const { bind } = handle;
  handle.bind = () => {
    handle.bind = bind;
    if ('errno' in supplied) return supplied.errno;
    return typeof given === 'number' ? handle.open(given) : 0;
  };
  goOn();
}

function replaceHandle(state: State, handle: Handle): void {
  const old = state.handle!;
  const owner = symbolOf(old, 'owner_symbol')!;
  Object.assign(handle, {
    lookup: old.lookup,
    bind: old.bind,
    send: old.send,
    [owner]: Reflect.get(old, owner),
  });
  if (!old.hasRef()) handle.unref();
  old.close();
  state.handle = handle;
}
