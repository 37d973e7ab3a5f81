// Clients that never repeat a request, and keep account of each one that fails.
import { Agent, request, type RequestOptions } from 'node:http';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Failure {
  problem: string;
  /** The client's own port. A Unix socket has none. */
  port: number | undefined;
  connectedAt: number;
  failedAt: number;
}

export class Load {
  readonly failures: Failure[] = [];
  answers = 0;
  readonly #connections = new WeakMap<Socket, { port?: number; at: number }>();
  readonly #target: RequestOptions;
  readonly #clients: Promise<void>[];
  #burst: Promise<unknown> | undefined;
  #isOver = false;

  /** Each target gets a client that keeps its connection and one that does not. `pause` is between requests. */
  constructor(targets: RequestOptions[], pause: number) {
    this.#target = targets[0]!;
    this.#clients = targets.flatMap((target) =>
      [true, false].map((keepAlive) => this.#run(target, keepAlive, pause)),
    );
  }

  /** So many more clients keep their connections, and saturate the workers. One burst runs at a time. */
  burst(clients: number, milliseconds: number): void {
    const agent = new Agent({ keepAlive: true });
    const end = Date.now() + milliseconds;
    const run = async (): Promise<void> => {
      while (Date.now() < end)
        await this.#ask({ ...this.#target, agent, path: '/block', signal: AbortSignal.timeout(90_000) });
    };
    this.#burst ??= Promise.all(Array.from({ length: clients }, run)).then(() => {
      agent.destroy();
      this.#burst = undefined;
    });
  }

  async stop(): Promise<void> {
    this.#isOver = true;
    await Promise.all([...this.#clients, this.#burst]);
  }

  async #run(target: RequestOptions, keepAlive: boolean, pause: number): Promise<void> {
    const agent = new Agent({ keepAlive });
    for (let round = 0; !this.#isOver; round++) {
      await this.#ask({
        ...target,
        agent,
        path: `/${(round * 7) % 60}`,
        signal: AbortSignal.timeout(90_000),
      });
      await sleep(pause);
    }
    agent.destroy();
  }

  #ask(options: RequestOptions): Promise<void> {
    let connection: { port?: number; at: number } = { at: Date.now() };
    return new Promise<string | undefined>((resolve) => {
      const sent = request(options, (response) => {
        response.resume().on('error', (error) => resolve(String(error)));
        response.on('end', () =>
          resolve(response.statusCode === 200 ? undefined : `status ${response.statusCode}`),
        );
      });
      sent.on('socket', (socket) => {
        if (!this.#connections.has(socket)) {
          this.#connections.set(socket, connection);
          socket.once('connect', () => (connection.port = socket.localPort));
        }
        connection = this.#connections.get(socket)!;
      });
      sent.on('error', (error) => resolve(String(error))).end();
    }).then((problem) => {
      if (problem === undefined) this.answers++;
      else
        this.failures.push({
          problem,
          port: connection.port,
          connectedAt: connection.at,
          failedAt: Date.now(),
        });
    });
  }
}
