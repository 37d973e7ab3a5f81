import type { Socket } from 'node:net';
import { handleOf, kindOf, type Handle } from '../../internals/handles.js';
import { serverOf } from '../../internals/http.js';
import { plainHandleOf, secureSocketOn } from '../../internals/sockets.js';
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
