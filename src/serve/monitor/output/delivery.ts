// Sees to it that output reaches its reader, or that the loss is reported.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { showBytes } from '../../../text.js';
import type { Log } from './log.js';
import type { Sink, Sinks } from './sink.js';

/** What the last output always gets, and all that a daemon gets that has kept the program's pipe. */
const LEAST_WAIT = 1000;

/** For the report of a loss. */
const REPORT_WAIT = 100;

export class Delivery {
  readonly #sinks: readonly Sink[];
  readonly #logSink: Sink;
  readonly #log: Log;
  #deadline = 0;
  #isHurried = false;

  constructor({ stdout, stderr }: Sinks, log: Log) {
    this.#sinks = [...new Set([stdout, stderr])];
    this.#logSink = stderr;
    this.#log = log;
    for (const sink of this.#sinks)
      sink.onDropped = (bytes) =>
        this.#report(`${showBytes(bytes)} of output was dropped, as its reader fell behind.`, bytes);
  }

  /** At a stop: a slow reader gets so many milliseconds from now. */
  waitFor(timeout: number): void {
    this.#deadline = performance.now() + timeout;
  }

  hurry(): void {
    this.#isHurried = true;
  }

  /** When no process is left. False if output is lost, and the log cannot say so since it is held up too. */
  async finish(hasOpenPipes: () => boolean): Promise<boolean> {
    const least = performance.now() + LEAST_WAIT;
    await nextTurn();
    await waitWhile(() => hasOpenPipes() && performance.now() < least);
    const deadline = () => (this.#isHurried ? least : Math.max(least, this.#deadline));
    await waitWhile(() => this.#sinks.some((sink) => !sink.isFlushed) && performance.now() < deadline());
    const bytes = this.#sinks.reduce((sum, sink) => sum + sink.abandon(), 0);
    if (bytes === 0) return true;
    this.#report(
      `Up to ${showBytes(bytes)} of output is lost, as its reader did not take it in time.`,
      bytes,
    );
    const end = performance.now() + REPORT_WAIT;
    await waitWhile(() => !this.#logSink.isFlushed && performance.now() < end);
    return this.#logSink.isFlushed;
  }

  #report(message: string, bytes: number): void {
    this.#log.warn('output-dropped', message, { bytes });
  }
}

async function waitWhile(condition: () => boolean): Promise<void> {
  while (condition()) await sleep(5);
}
