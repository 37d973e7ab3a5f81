import type { Watcher } from '../watchers/watcher.js';

export type Timed = Watcher & { deadline: number };

const CHILDREN = 4;

/**
 * Watchers by deadline, earliest first. The deadlines are copied into an array of their own and a node has four
 * children, so that a step down the heap reads one or two cache lines and no watcher.
 */
export class DeadlineHeap<W extends Timed> {
  readonly #watchers: (W | undefined)[] = [undefined];
  /** The first is Infinity while the heap is empty. */
  deadlines = new Float64Array(16).fill(Infinity);
  size = 0;

  get first(): W {
    return this.#watchers[0]!;
  }

  add(watcher: W): void {
    if (this.size === this.deadlines.length) {
      const grown = new Float64Array(2 * this.size);
      grown.set(this.deadlines);
      this.deadlines = grown;
    }
    this.#watchers[this.size] = watcher;
    this.#rise(watcher, this.size++);
  }

  remove(watcher: W): void {
    const last = this.#watchers[--this.size]!;
    this.#watchers[this.size] = undefined;
    this.deadlines[this.size] = Infinity;
    if (last === watcher) return;
    last.slot = watcher.slot;
    this.update(last);
  }

  /** After a change of the watcher's deadline. */
  update(watcher: W): void {
    const { slot } = watcher;
    if (slot > 0 && watcher.deadline <= this.deadlines[(slot - 1) >> 2]!) this.#rise(watcher, slot);
    else this.#sink(watcher, slot);
  }

  /** After a change of many deadlines. */
  rebuild(): void {
    for (let slot = 0; slot < this.size; slot++) this.#rise(this.#watchers[slot]!, slot);
  }

  watchers(): W[] {
    return this.#watchers.slice(0, this.size) as W[];
  }

  isSound(): boolean {
    return this.watchers().every(
      ({ slot, deadline }, index) =>
        slot === index &&
        deadline === this.deadlines[slot] &&
        (slot === 0 || this.deadlines[(slot - 1) >> 2]! <= deadline),
    );
  }

  #rise(watcher: W, from: number): void {
    let slot = from;
    while (slot > 0) {
      const parent = (slot - 1) >> 2;
      if (this.deadlines[parent]! <= watcher.deadline) break;
      this.#move(parent, slot);
      slot = parent;
    }
    this.#place(watcher, slot);
  }

  #sink(watcher: W, from: number): void {
    const { deadlines, size } = this;
    let slot = from;
    for (let child = CHILDREN * slot + 1; child < size; child = CHILDREN * slot + 1) {
      let earliest = child;
      for (const end = Math.min(child + CHILDREN, size); ++child < end;) {
        if (deadlines[child]! < deadlines[earliest]!) earliest = child;
      }
      if (watcher.deadline <= deadlines[earliest]!) break;
      this.#move(earliest, slot);
      slot = earliest;
    }
    this.#place(watcher, slot);
  }

  #move(from: number, to: number): void {
    this.deadlines[to] = this.deadlines[from]!;
    (this.#watchers[to] = this.#watchers[from]!).slot = to;
  }

  #place(watcher: W, slot: number): void {
    this.deadlines[slot] = watcher.deadline;
    this.#watchers[slot] = watcher;
    watcher.slot = slot;
  }
}
