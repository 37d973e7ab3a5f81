import type { Socket } from 'node:net';
import { handleOf } from '../internals/handles.js';
import { serverOf } from '../internals/http.js';
import { beforeSocketWrites } from '../internals/sockets.js';
import { isStdio } from '../internals/stdio.js';

export interface PendingWork {
  /** Names something that the program is waiting for and that a fork would cut off. */
  describe(): string | undefined;
  /** The descriptors of the connections on which it awaits a reply. */
  awaiting(): number[];
  stop(): void;
}

/** Node's requests end by themselves, and a fork waits for them; but what follows them may be a query. */
const REQUEST = /Req|ConnectWrap|QueryWrap/;

/** Watches for connections on which the program has said the last word, and so probably awaits a reply. */
export function trackPendingWork(): PendingWork {
  const readAtLastWrite = new Map<Socket, number>();
  const stop = beforeSocketWrites((socket) => {
    if (!serverOf(socket) && !isStdio(socket)) readAtLastWrite.set(socket, socket.bytesRead);
  });
  const awaiting = (): Socket[] => {
    for (const [socket, read] of readAtLastWrite) {
      if (socket.destroyed || socket.bytesRead !== read) readAtLastWrite.delete(socket);
    }
    return [...readAtLastWrite.keys()];
  };

  return {
    awaiting: () => awaiting().map((socket) => handleOf(socket)?.fd ?? -1),
    describe() {
      const [socket] = awaiting();
      if (socket?.remotePort !== undefined)
        return `a reply from ${socket.remoteAddress}:${socket.remotePort}`;
      if (socket !== undefined) return 'a reply on a socket';
      const resources = process.getActiveResourcesInfo();
      if (resources.some((name) => REQUEST.test(name))) return 'a file, a host name or a connection';
      return resources.includes('ProcessWrap') ? 'a subprocess' : undefined;
    },
    stop() {
      stop();
      readAtLastWrite.clear();
    },
  };
}
