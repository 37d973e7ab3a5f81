// Decides when the program has loaded: it listens, and the rest of its set-up is idle.
import { setTimeout } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { entryEvaluated } from './entry.js';
import type { PendingWork } from './pending-work.js';

/** A consumer that waits for jobs is never idle, nor is an entry that ends in an endless `await`. */
export const BUSY_TIMEOUT_MS = 3000;

export const POLL_INTERVAL_MS = 2;

/** Time spent blocked does not count towards a timeout, beyond this much. */
const LONGEST_POLL_MS = 100;

/** After how many milliseconds in each state the program counts as loaded. */
export interface Timeouts {
  readonly evaluating: number;
  readonly busy: number;
  readonly idle: number;
}

/** For a program that listens, or need not. */
const WITH_SERVER: Timeouts = { evaluating: BUSY_TIMEOUT_MS, busy: BUSY_TIMEOUT_MS, idle: 0 };

/** A process that goes on as a worker can take its time: the mold is to have all that it loads. */
const QUIET_MS = 100;
const MAX_EXTENSION_MS = 30_000;

let countModules: (() => number) | undefined;

/** From now on, the timeouts begin anew with each module that loads. */
export function waitForModules(count: (() => number) | undefined): void {
  countModules = count;
}

export class LoadProgress {
  /** What the program was waiting for at the last poll. */
  unfinished: string | undefined;
  readonly #work: PendingWork;
  readonly #withoutServer: Timeouts;
  #lastPoll = performance.now();
  #idleMs = 0;
  #waitedMs = 0;
  #modules: number | undefined;
  /** The part of its time that the program has used. */
  #used = 0;

  constructor(work: PendingWork, withoutServer = WITH_SERVER) {
    this.#work = work;
    this.#withoutServer = withoutServer;
  }

  /** Whether the program has loaded. Poll it. */
  isLoaded(hasEvaluated: boolean, isListening: boolean): boolean {
    const passed = Math.min(performance.now() - this.#lastPoll, LONGEST_POLL_MS);
    this.#lastPoll = performance.now();
    const { evaluating, busy, idle } = isListening ? WITH_SERVER : this.#withoutServer;
    this.unfinished = hasEvaluated ? this.#work.describe() : "the entry's top-level await";
    this.#idleMs = this.unfinished === undefined ? this.#idleMs + passed : 0;
    this.#used += passed / (hasEvaluated ? busy : evaluating);
    const modules = countModules?.();
    if ((this.#waitedMs += passed) < MAX_EXTENSION_MS && modules !== this.#modules)
      this.#idleMs = this.#used = 0;
    this.#modules = modules;
    const quiet = modules === undefined ? idle : Math.max(idle, QUIET_MS);
    return (this.unfinished === undefined && this.#idleMs >= quiet) || this.#used > 1;
  }
}

export interface Loading {
  readonly entry: string;
  readonly work: PendingWork;
  isListening(): boolean;
  /** If the program may yet listen. Waiting for that does not keep the process alive. */
  readonly withoutServer?: Timeouts;
}

/** For a host that starts the entry itself. Resolves with what the program was still waiting for, if time ran out. */
export async function untilLoaded({
  entry,
  work,
  isListening,
  withoutServer,
}: Loading): Promise<string | undefined> {
  await nextTurn();
  let hasEvaluated = false;
  void entryEvaluated(entry).then(() => (hasEvaluated = true));
  const progress = new LoadProgress(work, withoutServer);
  for (;;) {
    await nextTurn();
    if (progress.isLoaded(hasEvaluated, isListening())) return progress.unfinished;
    await new Promise<void>((resolve) => {
      // With a callback in this file, the timer is not taken for the program's.
      const timer = setTimeout(() => resolve(), POLL_INTERVAL_MS);
      if (withoutServer !== undefined && !isListening()) timer.unref();
    });
  }
}
