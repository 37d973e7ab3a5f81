// How busy a worker's event loop has been in the last seconds.
import { readKernelFile } from '../../../ipc/proc.js';
import type { Worker } from '../processes/worker.js';

/** Milliseconds since some earlier moment. */
interface Sample {
  readonly at: number;
  readonly idle: number;
  /** Its thread ran, or waited for a CPU. NaN where the system does not tell. */
  readonly runnable: number;
  readonly requests: number;
}

/** The first two are parts of the time, from 0 to 1. */
export interface Use {
  readonly busy: number;
  readonly runnable: number;
  readonly requests: number;
}

export class LoopUse {
  readonly #worker: Worker;
  readonly #kept: number;
  readonly #samples: Sample[] = [];
  #pingedAt = Infinity;

  /** It can look back for so many ticks. */
  constructor(worker: Worker, ticks: number) {
    this.#worker = worker;
    this.#kept = ticks + 1;
  }

  /** Call it at each tick. A loop that has not answered the last ping has been busy since its last answer. */
  sample(): void {
    const { vitals, load, process: proc } = this.#worker;
    const { at, idle } = vitals.lastPong ?? { at: -Infinity, idle: 0 };
    const now = performance.now();
    const hasAnswered = at >= this.#pingedAt;
    if (this.#pingedAt === Infinity || hasAnswered) this.#pingedAt = now;
    void this.#worker.ping();
    if (!hasAnswered && this.#samples.length === 0 && this.#pingedAt === now) return;
    const [running, queued] = readKernelFile(`/proc/${proc.pid}/schedstat`).split(' ').map(Number);
    const runnable = (running! + queued!) / 1e6;
    const sample = { at: hasAnswered ? at : now, idle, runnable, requests: load.requests };
    if (this.#samples.push(sample) > this.#kept) this.#samples.shift();
  }

  /** Over the last ticks, or as many as there have been. */
  over(ticks: number): Use {
    const [first, last] = [this.#samples.at(-1 - ticks) ?? this.#samples[0], this.#samples.at(-1)];
    if (first === undefined || last!.at <= first.at) return { busy: 0, runnable: 0, requests: 0 };
    const share = (ms: number) => Math.min(Math.max(ms / (last!.at - first.at), 0), 1);
    const busy = 1 - share(last!.idle - first.idle);
    const runnable = share(last!.runnable - first.runnable);
    return {
      busy,
      runnable: Number.isNaN(runnable) ? busy : runnable,
      requests: last!.requests - first.requests,
    };
  }
}
