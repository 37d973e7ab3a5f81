import { Agent } from 'node:http';
import type { TestContext } from 'node:test';
import { get, type Answer } from './client.ts';

/** Clients that each send one request after another, and never repeat one. */
export class Clients {
  readonly answers: Answer[] = [];
  readonly failures: unknown[] = [];
  readonly #agent: Agent;
  readonly #port: number;
  readonly #running: Promise<void>[] = [];
  #isOver = false;

  constructor(t: TestContext, port: number, keepAlive = true) {
    this.#port = port;
    this.#agent = new Agent({ keepAlive });
    t.after(() => this.stop());
  }

  /** Opens so many connections, and leaves them idle. */
  async connect(count: number): Promise<void> {
    await Promise.all(
      Array.from({ length: count }, () => get({ port: this.#port, path: '/sleep?100', agent: this.#agent })),
    );
  }

  start(count: number, path = '/'): this {
    const run = async (): Promise<void> => {
      while (!this.#isOver && this.failures.length < 100) {
        await get({ port: this.#port, path, agent: this.#agent }).then(
          (answer) => this.answers.push(answer),
          (error: unknown) => this.failures.push(error),
        );
      }
    };
    this.#running.push(...Array.from({ length: count }, run));
    return this;
  }

  /** The values of one field among the answers so far, sorted. */
  seen<Field extends 'pid' | 'worker' | 'version'>(field: Field): Answer[Field][] {
    return [...new Set(this.answers.map((answer) => answer[field]))].sort();
  }

  /** Resolves with the failures. */
  async stop(): Promise<unknown[]> {
    this.#isOver = true;
    await Promise.all(this.#running);
    this.#agent.destroy();
    return this.failures;
  }
}
