// Finds workers whose event loop is blocked for too long, and replaces them.
import { readKernelFile, readStat } from '../../ipc/proc.js';
import { showDuration } from '../../text.js';
import type { Log } from './output/log.js';
import type { Worker } from './processes/worker.js';
import type { Service } from './service.js';

/** What a worker gets at least if it blocks as it starts. A migration that is killed may leave its lock set. */
const STARTING_TIMEOUT_MS = 10 * 60_000;

interface Stall {
  /** Counted in ticks, not by the clock, so that a pause of the whole machine does not make every worker look stuck. */
  ticks: number;
  readonly isStarting: boolean;
}

export class StuckWorkers {
  readonly #service: Service;
  readonly #log: Log;
  readonly #interval: number;
  readonly #byPing = new WeakMap<Promise<unknown>, Stall>();

  constructor(service: Service, log: Log, interval: number) {
    this.#service = service;
    this.#log = log;
    this.#interval = interval;
  }

  /** Call it once in each interval. */
  check(worker: Worker): void {
    const { stuckTimeout } = this.#service.options;
    const ping = worker.ping();
    const stall = this.#byPing.get(ping) ?? { ticks: -1, isStarting: this.#isStarting(worker) };
    this.#byPing.set(ping, stall);
    if (++stall.ticks > 0 && this.#isPaused(worker)) stall.ticks = 0;
    if (stuckTimeout === 0) return;
    const timeout = stall.isStarting ? Math.max(stuckTimeout, STARTING_TIMEOUT_MS) : stuckTimeout;
    if (stall.ticks === Math.ceil(timeout / this.#interval)) return void this.#replace(worker, timeout);
    if (stall.ticks !== Math.ceil(stuckTimeout / this.#interval)) return;
    const message = `${worker.name} has been blocked for ${showDuration(stuckTimeout)} as it starts. It has ${showDuration(timeout)} in all.`;
    this.#log.warn('worker-blocked', message, worker.logFields);
  }

  /** It is still loading, or is new and has had no client that could have blocked it. */
  #isStarting({ hasLoaded, hasServed, load, startedAt }: Worker): boolean {
    const { listens, startTimeout } = this.#service.options;
    return (
      !hasLoaded ||
      (listens && !hasServed && load.requests === 0 && performance.now() - startedAt < startTimeout)
    );
  }

  /** By a debugger such as gdb, or at a breakpoint, where the thread waits for the inspector and not in its event loop. */
  #isPaused({ process: proc }: Worker): boolean {
    const state = readStat(proc.pid!)?.state ?? 'S';
    if (state === 't') return true;
    return (
      proc.hasOpenedInspector && state === 'S' && !/poll/.test(readKernelFile(`/proc/${proc.pid}/wchan`))
    );
  }

  async #replace(worker: Worker, timeout: number): Promise<void> {
    const waitingIn = kernelWait(worker.process.pid!);
    const stack = worker.killStuck();
    // Another takes its slot and its new connections without waiting for the stack.
    this.#service.pool.fill(true);
    const detail = (await stack) ?? waitingIn;
    this.#service.counts.stuck++;
    const message = `${worker.name} was stuck for ${showDuration(timeout)}, and is replaced.`;
    this.#log.error('worker-stuck', message, { ...worker.logFields, detail });
  }
}

/** For a worker that is blocked in the kernel, as in `execSync` or a read from a dead mount. */
function kernelWait(pid: number): string | undefined {
  const read = (path: string) => readKernelFile('/proc', path).replaceAll('\0', ' ').trim();
  const place = read(`${pid}/wchan`);
  if (place === '' || place === '0') return undefined;
  const children = read(`${pid}/task/${pid}/children`).split(' ').filter(Boolean);
  const commands = children.map((child) => `with the subprocess: ${read(`${child}/cmdline`)}`);
  return [`in a synchronous call, waiting in the kernel's ${place}`, ...commands].join('\n');
}
