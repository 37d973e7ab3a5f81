// The server of the made-up packages. It answers each line with a line, and keeps state for a connection as a database does.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { compileAddon } from '../../helpers/compile.ts';

export async function startDesk(): Promise<{ env: Record<string, string>; stop(): Promise<void> }> {
  const desk = new Desk();
  const path = join(tmpdir(), `forkall-desk-${process.pid}`);
  const [tcp, unix] = [0, 1].map(() => createServer((socket) => desk.serve(socket))) as [Server, Server];
  const http = createHttpServer((_, response) => response.end(desk.lease()));
  const udp = createSocket('udp4', (_, { port, address }) => udp.send(desk.lease(), port, address));
  await Promise.all([once(udp.bind(0, '127.0.0.1'), 'listening'), once(unix.listen(path), 'listening')]);
  return {
    env: {
      DESK_PORT: String(await listen(tcp)),
      DESK_URL: `http://127.0.0.1:${await listen(http)}`,
      DESK_UDP_PORT: String(udp.address().port),
      DESK_PATH: path,
      ADDON: compileAddon(new URL('../programs/libraries/made-up-addon.c', import.meta.url)),
    },
    async stop() {
      for (const server of [tcp, unix, http, udp]) server.close();
    },
  };
}

export async function listen(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

export function onLines(socket: Socket, handle: (line: string) => void): void {
  const lines = createInterface({ input: socket.on('error', () => {}), crlfDelay: Infinity });
  lines.on('line', handle).on('error', () => {});
}

class Desk {
  #leases = 0;
  readonly #taken = new Set<string>();
  readonly #locks = new Map<string, Socket>();
  readonly #queues = new Map<string, { jobs: string[]; consumers: Socket[] }>();

  /** A number that nobody else gets. */
  lease(): string {
    return String(++this.#leases);
  }

  serve(socket: Socket): void {
    const name = this.lease();
    const commands: Record<string, (key: string, job: string) => string | undefined> = {
      echo: (text) => text,
      name: () => name,
      lease: () => this.lease(),
      has: (key) => (this.#taken.has(key) ? key : ''),
      take: (key) => (this.#taken.has(key) ? '' : (this.#taken.add(key), key)),
      lock: (key) => {
        if (this.#locks.get(key)?.readable) return 'no';
        this.#locks.set(key, socket);
        return 'yes';
      },
      push: (key, job) => (this.#handOut(key, [job], []), 'queued'),
      pop: (key) => void this.#handOut(key, [], [socket]),
    };
    onLines(socket, (line) => {
      const [command, key, job] = line.split(' ') as [string, string, string];
      const reply = commands[command]!(key, job);
      if (reply !== undefined) socket.write(`${reply}\n`);
    });
  }

  #handOut(key: string, moreJobs: string[], moreConsumers: Socket[]): void {
    const queue = this.#queues.get(key);
    const jobs = [...(queue?.jobs ?? []), ...moreJobs];
    const consumers = [...(queue?.consumers ?? []), ...moreConsumers].filter(({ readable }) => readable);
    while (jobs.length > 0 && consumers.length > 0) consumers.shift()!.write(`${jobs.shift()}\n`);
    this.#queues.set(key, { jobs, consumers });
  }
}
