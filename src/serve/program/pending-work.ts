import { Socket } from 'node:net';

type PrivateSocket = Socket & {
  server?: unknown;
  _isStdio?: boolean;
  _writeGeneric(...args: unknown[]): void;
};

export interface PendingWork {
  /** Names something that the program is waiting for and that a fork would cut off. */
  describe(): string | undefined;
  stop(): void;
}

/** Node's requests end by themselves, and a fork waits for them; but what follows them may be a query. */
const REQUEST = /Req|ConnectWrap|QueryWrap/;

/** Watches for connections on which the program has said the last word, and so probably awaits a reply. */
export function trackPendingWork(): PendingWork {
  const readAtLastWrite = new Map<Socket, number>();
  const prototype = Socket.prototype as PrivateSocket;
  const write = prototype._writeGeneric;
  function noteWrite(this: PrivateSocket, ...args: unknown[]): void {
    if (!this.server && !this._isStdio) readAtLastWrite.set(this, this.bytesRead);
    write.apply(this, args);
  }
  prototype._writeGeneric = noteWrite;

  return {
    describe() {
      for (const [socket, read] of readAtLastWrite) {
        if (socket.destroyed || socket.bytesRead !== read) readAtLastWrite.delete(socket);
        else if (socket.remotePort === undefined) return 'a reply on a socket';
        else return `a reply from ${socket.remoteAddress}:${socket.remotePort}`;
      }
      const resources = process.getActiveResourcesInfo();
      if (resources.some((name) => REQUEST.test(name))) return 'a file, a host name or a connection';
      return resources.includes('ProcessWrap') ? 'a subprocess' : undefined;
    },
    stop() {
      if (prototype._writeGeneric === noteWrite) prototype._writeGeneric = write;
      readAtLastWrite.clear();
    },
  };
}
