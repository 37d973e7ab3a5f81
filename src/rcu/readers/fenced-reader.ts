import { FENCE_TARGET } from './layout.js';
import { Reader } from './reader.js';

/** On x86-64: the mb flavour, and what memb and bp fall back to where membarrier(2) is missing. */
export class FencedReader extends Reader {
  override lock(): number {
    const depth = super.lock();
    // An xchg: the mark is visible before anything is read. Leaving needs no fence on x86-64.
    if (depth === 0) Atomics.store(this.ints, FENCE_TARGET, 0);
    return depth;
  }
}
