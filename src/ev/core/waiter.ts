import { isMainThread } from 'node:worker_threads';
import type { Engine } from './engine.js';

/** Stands for no deadline. Waits are whole milliseconds up to this, which V8 passes around without allocating. */
export const FOREVER = 0x3fffffff;
/** Nothing interrupts a Worker's system call when it is terminated, or when the process exits and joins it. */
const LONGEST_BLOCK = isMainThread ? FOREVER : 500;
/** An audit costs a system call for each descriptor. This spacing keeps it to a fraction of a percent. */
const AUDIT_SPACING_PER_WATCHER = 1;
const CHEAP_AUDIT = 8;
/** A loop that never blocks looks at the clock only this often to see whether an audit is due. */
const POLLS_BETWEEN_LOOKS = 32;

/** Works out how long a loop may wait, and waits. */
export class Waiter {
  ioCollectInterval = 0;
  timeoutCollectInterval = 0;
  readonly #engine: Engine;
  #auditedAt = -Infinity;
  #polledAt = -Infinity;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** The time until the loop has work even if no descriptor turns ready. */
  untilDue(): number {
    const engine = this.#engine;
    const { clock, schedule } = engine;
    if (schedule.timers.size + schedule.periodics.size > 0) clock.update();
    if (engine.idleCount > 0 || this.#hasWork()) return 0;
    const timer = schedule.timers.deadlines[0]! - clock.monotonic;
    const periodic = schedule.periodics.deadlines[0]! - clock.wall;
    const left = Math.min(timer, periodic);
    let wait = left <= 0 ? 0 : Math.ceil(Math.min(Math.max(left, this.timeoutCollectInterval), FOREVER)) | 0;
    const embeds = engine.embeds.members;
    for (let i = 0; i < embeds.length; i++) wait = Math.min(wait, embeds[i]!.inner.engine.waiter.untilDue());
    return wait;
  }

  #hasWork(): boolean {
    const { pending, mailbox, descriptors, forks } = this.#engine;
    return pending.size > 0 || mailbox.knocked || descriptors.backend.hasReady || forks.isUnhandled();
  }

  /** As `untilDue`, after sleeping off what is left of `ioCollectInterval`. */
  plan(): number {
    const wait = this.untilDue();
    if (this.ioCollectInterval === 0) return wait;
    this.#engine.clock.update();
    const sleep = Math.min(wait, this.#polledAt + this.ioCollectInterval - this.#engine.clock.monotonic);
    if (!(sleep > 0)) return wait;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, sleep);
    return this.untilDue();
  }

  /** Polls the back end, which queues the io watchers. Returns whether a descriptor was ready. */
  wait(timeout: number): boolean {
    const { clock, descriptors, iteration } = this.#engine;
    let found: boolean;
    if (timeout === 0) {
      found = descriptors.backend.wait(0, descriptors);
      clock.stale = true;
      if (iteration % POLLS_BETWEEN_LOOKS === 0) this.#auditIfDue();
    } else {
      found = this.#block(timeout);
    }
    if (this.ioCollectInterval === 0) return found;
    this.#engine.freshenClock();
    this.#polledAt = clock.monotonic;
    return found;
  }

  /** Wakes for an audit, for a signal handler or to let a Worker be ended, but returns only with a reason. */
  #block(timeout: number): boolean {
    const { clock, descriptors } = this.#engine;
    this.#engine.freshenClock();
    const deadline = clock.monotonic + timeout;
    let left = timeout;
    let audited = false;
    do {
      let untilAudit: number = audited ? FOREVER : this.#untilAudit();
      if (untilAudit === 0) {
        this.audit();
        audited = true;
        untilAudit = this.untilDue() === 0 ? 0 : FOREVER;
      }
      const slice = Math.min(left, untilAudit, LONGEST_BLOCK);
      const happened = descriptors.backend.wait(slice === FOREVER ? -1 : slice, descriptors);
      clock.stale = true;
      if (happened || slice === 0) return happened;
      clock.update();
      if (timeout !== FOREVER) left = Math.ceil(deadline - clock.monotonic) | 0;
    } while (left > 0 && !this.#hasWork());
    return false;
  }

  /** The least time between two audits, or 0 if there is nothing to audit. */
  auditSpacing(): number {
    return this.#auditSize() * AUDIT_SPACING_PER_WATCHER;
  }

  #auditSize(): number {
    let size = this.#engine.descriptors.count;
    const embeds = this.#engine.embeds.members;
    for (let i = 0; i < embeds.length; i++) size += embeds[i]!.inner.engine.waiter.#auditSize();
    return size;
  }

  #untilAudit(): number {
    const spacing = this.auditSpacing();
    if (spacing === 0) return FOREVER;
    return Math.ceil(Math.max(0, this.#auditedAt + spacing - this.#engine.clock.monotonic)) | 0;
  }

  #auditIfDue(): void {
    this.#engine.freshenClock();
    if (this.#untilAudit() === 0) this.audit();
  }

  auditIfCheap(): void {
    if (this.#engine.descriptors.count > CHEAP_AUDIT) return;
    const size = this.#auditSize();
    if (size > 0 && size <= CHEAP_AUDIT) this.audit();
  }

  /** Looks for watched descriptors that were closed, or closed and reused, without a stop of their watchers. */
  audit(): void {
    this.#auditedAt = this.#engine.clock.monotonic;
    this.#engine.descriptors.audit();
    const embeds = this.#engine.embeds.members;
    for (let i = 0; i < embeds.length; i++) embeds[i]!.inner.engine.waiter.audit();
  }
}
