import type { Socket } from 'node:net';
import type { Handle } from '../../internals/handles.js';
import { serverOf } from '../../internals/http.js';
import { isSocket, plainHandleOf, secureSocketOn } from '../../internals/sockets.js';
import { subprocessesAmong } from '../subprocesses.js';

export interface Connection {
  readonly handle: Handle;
  /** Outermost first: a TLSSocket, then the net.Socket that it took over, if any. */
  readonly layers: readonly [Socket, ...Socket[]];
  /** Whether a server of this process accepted it. */
  readonly accepted: boolean;
}

function toConnection(socket: Socket): Connection {
  const handle = plainHandleOf(socket)!;
  const secure = secureSocketOn(handle);
  return {
    handle,
    layers: secure && secure !== socket ? [secure, socket] : [socket],
    accepted: Boolean(serverOf(socket)),
  };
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
