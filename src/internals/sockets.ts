// What net.Socket and tls.TLSSocket keep to themselves.
import { Socket } from 'node:net';
import { capturedVariable } from './closures.js';
import { handleOf, kindOf, type Handle } from './handles.js';
import { beforeCall } from './wrap.js';

/** Other than stdout and stderr. */
export function isSocket(owner: object): owner is Socket {
  return 'setNoDelay' in owner && (handleOf(owner)?.fd ?? -1) > 2 && kindOf(handleOf(owner)) !== 'TTY';
}

/** The handle that has the descriptor, which for a TLSSocket lies beneath its own. */
export function plainHandleOf(socket: Socket): Handle | undefined {
  const own = handleOf(socket) as (Handle & { _parent?: Handle }) | undefined;
  return own?._parent ?? own;
}

/** All that leads from a plain socket to the TLSSocket around it is an accessor that TLS puts on the handle. */
export function secureSocketOn(handle: Handle): Socket | undefined {
  return (
    capturedVariable<Socket>(Object.getOwnPropertyDescriptor(handle, 'reading')?.get, 'socket') ?? undefined
  );
}

/** Sees every write to a socket, whichever method made it. Returns "stop". */
export function beforeSocketWrites(onWrite: (socket: Socket) => void): () => void {
  return beforeCall<Socket>(Socket.prototype, '_writeGeneric', (_, socket) => onWrite(socket));
}
