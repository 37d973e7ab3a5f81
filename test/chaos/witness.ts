// What must hold throughout: some worker serves, and no connection fails but a killed worker's.
import assert from 'node:assert/strict';
import { createInterface } from 'node:readline';
import { open } from '../serve/helpers/client.ts';
import type { Service } from '../serve/helpers/service.ts';
import type { Failure } from './load.ts';

/** The line that names a connection's worker comes by another way than the connection's end. */
const LINE_DELAY = 5000;

/** The kernel closes the connections of a killed process when it next gives it the CPU. */
const DYING_TIME = 10_000;

export class Witness {
  excused = 0;
  readonly #service: Service;
  readonly #owners = new Map<number, { pid: number; at: number }[]>();
  readonly #kills = new Map<number, number>();

  constructor(service: Service) {
    this.#service = service;
    createInterface({ input: service.child.stdout }).on('line', (line) => {
      const [port, pid, at] = line.split(' ').slice(1).map(Number) as [number, number, number];
      this.#owners.set(port, [...(this.#owners.get(port) ?? []).slice(-3), { pid, at }]);
      service.stdout = '';
    });
  }

  noteKill(pid: number): void {
    this.#kills.set(pid, Date.now());
  }

  async check(probe: string): Promise<void> {
    const port = String(this.#service.events('metrics')[0]!.address).split(':')[1];
    assert.equal((await open({ port, path: probe })).resume().statusCode, 200, 'No worker is serving.');
  }

  /** Takes the failures that are old enough to judge out of the list. */
  judge(failures: Failure[], all = false): void {
    while (failures[0] !== undefined && (all || Date.now() - failures[0].failedAt > LINE_DELAY)) {
      const failure = failures.shift()!;
      assert.ok(this.#isOfKilledWorker(failure), `A request failed: ${JSON.stringify(failure)}`);
      this.excused++;
    }
  }

  #isOfKilledWorker({ problem, port, connectedAt, failedAt }: Failure): boolean {
    if (!/ECONNRESET|EPIPE|socket hang up|aborted$/.test(problem)) return false;
    const owner = this.#owners.get(port!)?.find(({ at }) => at >= connectedAt && at <= failedAt);
    if (owner !== undefined) return this.#kills.has(owner.pid);
    // On a Unix socket, or killed between taking the connection and saying so.
    return [...this.#kills.values()].some((at) => at <= failedAt && failedAt - at < DYING_TIME);
  }
}
