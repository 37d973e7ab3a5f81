import type { Worker } from './processes/worker.js';

/** A worker that exits sooner than this after its start counts as crashing. */
export const STABLE_AFTER = 5000;

/** Lower for SIGKILL, which is seldom the program's fault. */
const STABLE_IF_KILLED_AFTER = 1000;

const FIRST_DELAY = 100;
const MAX_DELAY = 5000;

/** This many crashes in a row fail the first start. The lower limit is for workers that never had a client. */
const MAX_CRASHES_UNUSED = 3;
const MAX_CRASHES = 10;

/** Counts each slot's crashes in a row. The first is repaired at once; the delay doubles from then on. */
export class Backoff {
  readonly #crashes = new Map<number, number>();
  readonly #timers = new Map<number, NodeJS.Timeout>();

  readonly #stableAfter: number;

  constructor(stableAfter = STABLE_AFTER) {
    this.#stableAfter = stableAfter;
  }

  isWaiting(slot: number): boolean {
    return this.#timers.has(slot);
  }

  /** Makes the slot wait if need be, and calls `onOver` when that wait is over. */
  record({ slot, process: proc }: Worker, onOver: () => void): { crashes: number; delay: number } {
    const { readyAt, exit } = proc;
    const enough = exit?.signal === 'SIGKILL' ? STABLE_IF_KILLED_AFTER : this.#stableAfter;
    const wasStable = readyAt !== undefined && performance.now() - readyAt >= enough;
    const crashes = wasStable ? 1 : (this.#crashes.get(slot) ?? 0) + 1;
    this.#crashes.set(slot, crashes);
    const delay = crashes === 1 ? 0 : retryDelay(crashes - 2);
    if (delay > 0) {
      clearTimeout(this.#timers.get(slot));
      const timer = setTimeout(() => {
        this.#timers.delete(slot);
        onOver();
      }, delay);
      this.#timers.set(slot, timer);
    }
    return { crashes, delay };
  }

  reset(): void {
    for (const timer of this.#timers.values()) clearTimeout(timer);
    this.#timers.clear();
    this.#crashes.clear();
  }
}

/** `worker` is the last of `crashes` workers that have crashed in a row. */
export function isCrashLoop(worker: Worker, crashes: number): boolean {
  return crashes >= (worker.hasServed ? MAX_CRASHES : MAX_CRASHES_UNUSED);
}

export function retryDelay(earlierRetries: number, first = FIRST_DELAY, longest = MAX_DELAY): number {
  return Math.min(first * 2 ** earlierRetries, longest);
}
