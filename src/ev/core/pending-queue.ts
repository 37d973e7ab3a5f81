import type { Watcher } from '../watchers/watcher.js';

export const MIN_PRIORITY = -2;
export const MAX_PRIORITY = 2;
/** A level is a priority counted from 0. */
export const LEVELS = MAX_PRIORITY - MIN_PRIORITY + 1;

/** The watchers that wait for their callback: a stack for each level. A cancelled one leaves a gap. */
export class PendingQueue {
  /** The arrays never shrink, since V8 would free their memory and allocate it again in the next iteration. */
  readonly #stacks = Array.from({ length: LEVELS }, (): (Watcher | undefined)[] => [undefined]);
  readonly #heights = new Int32Array(LEVELS);
  /** A bit for each level whose stack is not empty. */
  #used = 0;
  size = 0;

  /** A watcher that is pending already keeps its place and gains the events. */
  add(watcher: Watcher, events: number): void {
    watcher.pendingEvents |= events;
    if (watcher.pendingSlot >= 0) return;
    const { level } = watcher;
    const slot = this.#heights[level]!++;
    this.#stacks[level]![slot] = watcher;
    watcher.pendingSlot = slot;
    this.#used |= 1 << level;
    this.size++;
  }

  addAll(watchers: readonly Watcher[], events: number): void {
    for (let i = 0; i < watchers.length; i++) this.add(watchers[i]!, events);
  }

  /** Returns the events that the watcher had. */
  remove(watcher: Watcher): number {
    if (watcher.pendingSlot < 0) return 0;
    const events = watcher.pendingEvents;
    this.#stacks[watcher.level]![watcher.pendingSlot] = undefined;
    watcher.pendingSlot = -1;
    watcher.pendingEvents = 0;
    this.size--;
    return events;
  }

  isUsed(level: number): boolean {
    return (this.#used & (1 << level)) !== 0;
  }

  /** Empties the queue, highest level first. If a callback throws, the others stay for the next call. */
  run(): void {
    while (this.#used !== 0) {
      const level = 31 - Math.clz32(this.#used);
      const slot = --this.#heights[level]!;
      if (slot === 0) this.#used ^= 1 << level;
      const watcher = this.#stacks[level]![slot];
      if (watcher !== undefined) watcher.invoke(this.remove(watcher));
    }
  }

  watchers(): Watcher[] {
    return this.#stacks.flat().filter((watcher) => watcher !== undefined);
  }

  clear(): void {
    for (const watcher of this.watchers()) this.remove(watcher);
  }

  isSound(): boolean {
    const watchers = this.watchers();
    return (
      watchers.length === this.size &&
      watchers.every((watcher) => {
        const { level, pendingSlot } = watcher;
        return (
          this.isUsed(level) &&
          pendingSlot < this.#heights[level]! &&
          this.#stacks[level]![pendingSlot] === watcher
        );
      })
    );
  }
}
