import type { Socket } from 'node:net';
import { capturedVariable } from '../../internals/closures.js';
import { handleOf, kindOf, type Handle } from '../../internals/handles.js';
import { subprocessesAmong } from '../subprocesses.js';

export interface Connection {
  readonly handle: Handle;
  /** Outermost first: a TLSSocket, then the net.Socket that it took over, if any. */
  readonly layers: readonly [Socket, ...Socket[]];
  /** Whether a server of this process accepted it. */
  readonly accepted: boolean;
}

function toConnection(socket: Socket): Connection {
  const own = handleOf(socket)!;
  const handle = (own as { _parent?: Handle })._parent ?? own;
  // All that leads from a plain socket to the TLSSocket around it is an accessor that TLS puts on the handle.
  const secure = capturedVariable<Socket>(Object.getOwnPropertyDescriptor(handle, 'reading')?.get, 'socket');
  return {
    handle,
    layers: secure && secure !== socket ? [secure, socket] : [socket],
    accepted: Boolean((socket as { server?: object }).server),
  };
}

/** Other than stdout and stderr. */
export function isSocket(owner: object): owner is Socket {
  return 'setNoDelay' in owner && (handleOf(owner)?.fd ?? -1) > 2 && kindOf(handleOf(owner)) !== 'TTY';
}

/** The sockets among a thread's handles, other than those of its subprocesses. */
export function connectionsAmong(owners: object[]): Connection[] {
  const ofSubprocesses = new Set<unknown>(
    subprocessesAmong(owners).flatMap((subprocess) => subprocess.stdio),
  );
  return owners
    .filter(isSocket)
    .filter((socket) => !ofSubprocesses.has(socket))
    .map(toConnection);
}
