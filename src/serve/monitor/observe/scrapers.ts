// Bounds what the clients of the metrics can make the monitor hold, without ever turning a probe away.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** Scrapers must not use up the descriptors that the program's clients need. */
const MAX_CONNECTIONS = 128;

/** Of one connection. Node parses every request that has arrived, however many are still unanswered. */
const MAX_PIPELINED = 8;

export class Scrapers {
  /** The unanswered requests of each connection. The one that has been silent for longest comes first. */
  readonly #pending = new Map<Socket, number>();

  add(socket: Socket): void {
    this.#pending.set(socket, 0);
    socket.on('close', () => this.#pending.delete(socket));
    if (this.#pending.size > MAX_CONNECTIONS) this.#drop(this.#pending.keys().next().value!);
  }

  /** False if the connection has been closed instead. */
  admit({ socket }: IncomingMessage, response: ServerResponse): boolean {
    const pending = this.#pending.get(socket) ?? Infinity;
    if (pending >= MAX_PIPELINED) return (this.#drop(socket), false);
    this.#pending.delete(socket);
    this.#pending.set(socket, pending + 1);
    response.on('finish', () => {
      if (this.#pending.has(socket)) this.#pending.set(socket, this.#pending.get(socket)! - 1);
    });
    return true;
  }

  #drop(socket: Socket): void {
    this.#pending.delete(socket);
    socket.destroy();
  }
}
