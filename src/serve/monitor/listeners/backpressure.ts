// Counts the connections that the monitor holds. Without a free descriptor libuv would accept and close the others,
// and no reload could start. So above a limit, connections wait in the kernel's queue.
import { EventEmitter } from 'node:events';
import { readKernelFile } from '../../../ipc/proc.js';

const MAX_HELD = 16_000;

/** A socket with no more held connections than this is not the cause, and goes on accepting. */
const ALWAYS_ALLOWED = 4;

export class Backpressure extends EventEmitter<{ pause: [key: string]; resume: [key: string] }> {
  readonly #limit = Math.min(MAX_HELD, descriptorLimit() / 3);
  readonly #counts = new Map<string, number>();
  readonly #paused = new Set<string>();
  #total = 0;

  add(key: string): void {
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, count);
    if (++this.#total < this.#limit || count <= ALWAYS_ALLOWED) return;
    this.#paused.add(key);
    this.emit('pause', key);
  }

  remove(key: string): void {
    const count = this.#counts.get(key)! - 1;
    if (count === 0) this.#counts.delete(key);
    else this.#counts.set(key, count);
    this.#total--;
    for (const paused of this.#paused) {
      if (this.#total > this.#limit / 2 && this.#counts.has(paused)) continue;
      this.#paused.delete(paused);
      this.emit('resume', paused);
    }
  }
}

function descriptorLimit(): number {
  return Number(/^Max open files +(\d+)/m.exec(readKernelFile('/proc/self/limits'))?.[1] ?? Infinity);
}
