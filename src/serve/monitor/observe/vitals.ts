// How hard a worker is working. Its event loop is timed by the pings that it gets anyway, so it needs no timer.
import { readStat } from '../../../ipc/proc.js';
import type { Usage } from '../../messages.js';
import type { ProgramProcess } from '../processes/program-process.js';

/** Milliseconds: the usual interval of a scraper, which then misses no delay. */
const WINDOW = 15_000;

/** Times are milliseconds and sizes are bytes. Each is null until the worker has told. */
export interface Figures {
  /** Of all its threads. */
  cpuTime: number | null;
  /** `active` is the time in which it did not wait for events. The other two are of the last 15 s. */
  eventLoop: { active: number; utilization: number; delay: number } | null;
  heap: { used: number; limit: number } | null;
}

interface Pong {
  at: number;
  idle: number;
  delay: number;
}

export class Vitals {
  readonly #process: ProgramProcess;
  /** Those within the window, and the last before it. */
  readonly #pongs: Pong[] = [];
  #first: Pong | undefined;
  #pingedAt: number | undefined;
  #usage: Usage | undefined;
  #asking: Promise<void> | undefined;
  #onAnswer: (() => void) | undefined;
  #cpuTime = 0;
  #active = 0;

  constructor(proc: ProgramProcess) {
    this.#process = proc;
    proc.once('exit', () => this.#onAnswer?.());
  }

  /** When it last answered a ping, and how long its event loop had waited by then. */
  get lastPong(): Pong | undefined {
    return this.#pongs.at(-1);
  }

  onPing(): void {
    this.#pingedAt = performance.now();
  }

  /** `idle` is the time for which its event loop has waited so far. */
  onPong(idle: number): void {
    if (this.#pingedAt === undefined) return;
    const at = performance.now();
    const pong = { at, idle, delay: at - this.#pingedAt };
    this.#pingedAt = undefined;
    if (!Number.isFinite(idle)) return;
    this.#first ??= pong;
    this.#pongs.push(pong);
    while (this.#pongs[1] !== undefined && this.#pongs[1].at < at - WINDOW) this.#pongs.shift();
  }

  /** Resolves when it has answered, or has exited. */
  askForUsage(): Promise<void> {
    if (this.#asking === undefined) this.#process.send({ type: 'measure' });
    return (this.#asking ??= new Promise((resolve) => (this.#onAnswer = resolve)));
  }

  onUsage(usage: Usage): void {
    this.#asking = undefined;
    this.#onAnswer?.();
    if ([usage.cpuTime, usage.heapUsed, usage.heapLimit].every(Number.isFinite)) this.#usage = usage;
  }

  read(): Figures {
    const usage = this.#usage;
    // The kernel can also tell of a worker that is too busy to answer.
    const stat = this.#asking && this.#process.pid ? readStat(this.#process.pid) : undefined;
    this.#cpuTime = Math.max(this.#cpuTime, usage?.cpuTime ?? 0, (stat?.cpuSeconds ?? 0) * 1000);
    return {
      cpuTime: usage || stat ? Math.round(this.#cpuTime) : null,
      eventLoop: this.#readLoop(),
      heap: usage ? { used: usage.heapUsed, limit: usage.heapLimit } : null,
    };
  }

  #readLoop(): Figures['eventLoop'] {
    const [oldest, last] = [this.#pongs[0], this.lastPong];
    if (oldest === undefined || last === undefined) return null;
    const now = performance.now();
    // A loop that has not answered a ping has been active since.
    const blocked = now - (this.#pingedAt ?? now);
    const activeSince = ({ at, idle }: Pong) => Math.max(0, last.at - at - (last.idle - idle)) + blocked;
    const span = last.at - oldest.at + blocked;
    const delays = this.#pongs.filter(({ at }) => at >= now - WINDOW).map(({ delay }) => delay);
    this.#active = Math.max(this.#active, activeSince(this.#first!));
    return {
      active: Math.round(this.#active),
      utilization: span === 0 ? 0 : Number(Math.min(1, activeSince(oldest) / span).toFixed(3)),
      delay: Number(Math.max(blocked, ...delays).toFixed(1)),
    };
  }
}
