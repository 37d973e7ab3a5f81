// The read side where the CPU may reorder any plain accesses, as arm64 does. No test under emulation can show a fault
// here, so it rests on the language's rules alone: every access to the epoch and the marks is sequentially consistent,
// in JavaScript and in the addon's C, and both compile those to the same instructions.
//
// Entering. The reader stores its mark and then loads the epoch; a writer swaps the pointer, raises the epoch and then
// loads the mark. One of the two loads must see the other side's store. If the writer's does, it waits. If the reader's
// does, the swap happened before all that the section reads. So that second load is needed, though its value is not.
//
// Leaving. The writer frees after it has loaded the 0, so after everything that the section did.
//
// The marks are doubles, which Atomics cannot move, so their bits are copied. Loading one allocates, and a Worker that
// waits for the collector can be forked. Hence no load comes between reading the mark's index and using it, or between
// setting the mark and the depth.
import * as layout from './layout.js';
import { Reader } from './reader.js';

const { MARK_INDEX, DEPTH, EPOCH } = layout;

/** Every flavour but qsbr. */
export class AtomicReader extends Reader {
  readonly #words = new BigInt64Array(this.ints.buffer);

  override lock(): number {
    const { ints } = this;
    const depth = ints[DEPTH]!;
    if (depth === 0) {
      const epoch = Atomics.load(this.#words, EPOCH);
      Atomics.store(this.#words, ints[MARK_INDEX] || this.claimSlot(), epoch);
    }
    ints[DEPTH] = depth + 1;
    if (depth === 0) Atomics.load(this.#words, EPOCH);
    return depth;
  }

  override unlock(): void {
    const { ints } = this;
    const depth = ints[DEPTH]!;
    if (depth === 1) Atomics.store(this.#words, ints[MARK_INDEX] || this.claimSlot(), 0n);
    else if (depth === 0) throw this.outsideSection();
    ints[DEPTH] = depth - 1;
  }
}
