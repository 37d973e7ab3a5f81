// The UDP sockets on fixed ports. The monitor binds them and reads nothing: each worker gets the socket itself.
import { createSocket, type Socket } from 'node:dgram';
import { stopReceiving, type DatagramHandle } from '../../../internals/datagrams.js';
import { toFailure, type BindTarget } from '../../messages.js';
import type { ProgramProcess } from '../processes/program-process.js';

interface Entry {
  readonly bound: Promise<{ socket: Socket; handle: DatagramHandle }>;
  /** Those that asked for it. */
  readonly holders: Set<ProgramProcess>;
  /** When a process last asked for it while it loaded. Forks of that process have it without asking. */
  loadedAt?: number;
}

export class Datagrams {
  readonly #entries = new Map<string, Entry>();

  onExit(proc: ProgramProcess): void {
    for (const key of this.#entries.keys()) this.unbind(proc, key);
  }

  /** After a reload, closes the sockets that the new release did not ask for. */
  closeUnusedSince(time: number): void {
    for (const [key, entry] of this.#entries) {
      if (entry.loadedAt === undefined || entry.loadedAt >= time) continue;
      entry.loadedAt = undefined;
      if (entry.holders.size === 0) this.#close(key, entry);
    }
  }

  async bind(proc: ProgramProcess, key: string, target: BindTarget): Promise<void> {
    const known = this.#entries.get(key);
    const entry: Entry = known ?? { bound: bindSocket(target), holders: new Set() };
    this.#entries.set(key, entry);
    entry.holders.add(proc);
    if (proc.readyAt === undefined) entry.loadedAt = performance.now();
    try {
      const { socket, handle } = await entry.bound;
      proc.send({ type: 'listening', key, address: socket.address() }, handle);
    } catch (error) {
      this.#close(key, entry);
      proc.send({ type: 'listening', key, failure: toFailure(error) });
    }
  }

  unbind(proc: ProgramProcess, key: string): void {
    const entry = this.#entries.get(key);
    if (!entry?.holders.delete(proc) || entry.holders.size > 0) return;
    const onlyTried = proc.readyAt === undefined && proc.exit === undefined;
    if (entry.loadedAt === undefined || onlyTried) this.#close(key, entry);
  }

  #close(key: string, entry: Entry): void {
    if (this.#entries.get(key) !== entry) return;
    this.#entries.delete(key);
    entry.bound.then(
      ({ socket }) => socket.close(),
      () => {},
    );
  }
}

function bindSocket({ host, port, ...options }: BindTarget): Entry['bound'] {
  return new Promise((resolve, reject) => {
    const socket = createSocket(options);
    socket.once('error', (error) => (socket.close(), reject(error)));
    socket.bind({ address: host, port, exclusive: true }, () =>
      resolve({ socket, handle: stopReceiving(socket) }),
    );
  });
}
