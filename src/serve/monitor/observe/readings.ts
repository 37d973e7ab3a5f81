// The expensive part of a status: a ping to each worker, and the kernel's walk over the pages of each process.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Pool } from '../pool.js';
import type { Service } from '../service.js';
import { readMemory, type Memory } from './memory.js';

/** By ProgramProcess, and for the monitor by `process`. */
export type Memories = ReadonlyMap<object, Memory | undefined>;

/** A worker that is busier than this is shown with its last figures. */
const PING_TIMEOUT = 250;

/** A reading is cached for a second, or for ten times as long as it took, up to the usual interval of a scraper. */
const MIN_TTL = 1000;
const MAX_TTL = 15_000;
const TTL_PER_COST = 10;

export async function refreshFigures(pool: Pool): Promise<void> {
  const running = [...pool.workers].filter((worker) => worker.process.readyAt !== undefined);
  const answers = running.flatMap((worker) => [worker.vitals.askForUsage(), worker.ping()]);
  await Promise.race([Promise.all(answers), sleep(PING_TIMEOUT)]);
}

export class Readings {
  readonly #service: Service;
  #last: Promise<Memories> | undefined;
  #expiry = 0;

  constructor(service: Service) {
    this.#service = service;
  }

  async fresh(): Promise<Memories> {
    const { pool, launcher } = this.#service;
    await refreshFigures(pool);
    const memories = new Map<object, Memory | undefined>();
    for (const proc of [process, ...launcher.processes]) memories.set(proc, await readMemory(proc.pid));
    return memories;
  }

  /** Costs the same however often it is called. */
  recent(): Promise<Memories> {
    const start = performance.now();
    if (this.#last !== undefined && start < this.#expiry) return this.#last;
    this.#expiry = Infinity;
    return (this.#last = this.fresh().finally(() => {
      const ttl = (performance.now() - start) * TTL_PER_COST;
      this.#expiry = performance.now() + Math.min(Math.max(ttl, MIN_TTL), MAX_TTL);
    }));
  }
}
