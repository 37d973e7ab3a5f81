import { FENCE_TARGET } from './layout.js';
import { Reader } from './reader.js';

/** The mb flavour, and what memb and bp fall back to where membarrier(2) is missing. */
export class FencedReader extends Reader {
  override lock(): void {
    super.lock();
    // An xchg: the mark is visible before anything is read. Leaving needs no fence on x86-64.
    if (this.depth === 1) Atomics.store(this.ints, FENCE_TARGET, 0);
  }
}
