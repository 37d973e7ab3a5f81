import { performance } from 'node:perf_hooks';
import { rcuAddon, type StalledReader } from '../../native/rcu-addon.js';

const EAGER_POLLS = 4;
const LONGEST_PAUSE_MS = 16;

/**
 * How long to pause after a number of fruitless polls. Writers poll so that readers need not look for a writer to
 * wake, and because a reader that is killed wakes nobody.
 */
export function pauseAfter(polls: number): number {
  return polls < EAGER_POLLS ? 0 : Math.min((polls - EAGER_POLLS + 1) / 8, LONGEST_PAUSE_MS);
}

/** A domain's grace periods, each named by the epoch that it began. */
export class GracePeriods {
  readonly #addon = rcuAddon();
  readonly #memory: ArrayBuffer;
  readonly #stallWarning: number;
  #ended = 0;
  #stall: { since: number; warnAfter: number } | undefined;

  constructor(memory: ArrayBuffer, stallWarning: number) {
    this.#memory = memory;
    this.#stallWarning = stallWarning;
  }

  start(): number {
    return this.#addon.startPeriod(this.#memory);
  }

  hasEnded(epoch: number): boolean {
    if (epoch <= this.#ended) return true;
    const ended = this.#addon.advance(this.#memory, epoch);
    if (ended > this.#ended) this.#stall = undefined;
    this.#ended = ended;
    if (epoch <= ended) return true;
    this.#watchStall(epoch);
    return false;
  }

  waitSync(epoch: number): void {
    let pillow: Int32Array | undefined;
    for (let polls = 0; !this.hasEnded(epoch); polls++) {
      // Unlike a sleep in the addon, this lets a Worker be terminated.
      Atomics.wait((pillow ??= new Int32Array(new SharedArrayBuffer(4))), 0, 0, pauseAfter(polls));
    }
  }

  #watchStall(epoch: number): void {
    const now = performance.now();
    const stall = (this.#stall ??= { since: now, warnAfter: this.#stallWarning });
    const waited = now - stall.since;
    if (waited < stall.warnAfter) return;
    const readers = this.#addon.stalledReaders(this.#memory, epoch);
    if (readers.length === 0) return;
    stall.warnAfter = Math.max(waited * 2, 1000);
    warn(readers, Math.round(waited));
  }
}

function warn(readers: StalledReader[], waited: number): void {
  const names = readers.map(
    ({ pid, threadId }) => `pid ${pid} (${threadId ? `Worker ${threadId}` : 'main thread'})`,
  );
  const warning = new Error(
    `A grace period has waited ${waited} ms for ${names.join(', ')}. Old versions stay in memory until then. Look for a long or unclosed read section.`,
  );
  // Not emitWarning, which leaves it to an event loop that synchronizeSync is blocking.
  process.emit('warning', Object.assign(warning, { name: 'Warning', code: 'FORKALL_RCU_STALL', readers }));
}
