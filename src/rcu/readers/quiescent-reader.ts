import { codedError } from '../../errors.js';
import { Alarm } from '../alarm.js';
import * as layout from './layout.js';
import { needsAtomics } from './memory-order.js';
import { Reader } from './reader.js';

const { MARK_INDEX, ONLINE, DEPTH, EPOCH } = layout;
const NEEDS_ATOMICS = needsAtomics;
const RECHECK_MS = 5;

/**
 * The qsbr flavour. The mark stays set between sections, which therefore touch no shared memory, and moves on at
 * each quiescent state. The event loop clears it after every turn in which it was set, so a thread never sleeps
 * in its loop online; the next section sets it again. The order of its accesses is as in atomic-reader.ts where
 * Atomics are needed.
 */
export class QuiescentReader extends Reader {
  readonly #words = new BigInt64Array(this.ints.buffer);
  readonly #turnEnded = new Alarm(() => {
    this.rest();
    if (this.depth > 0) this.#turnEnded.set(RECHECK_MS, { ref: false });
  });

  override lock(): number {
    const { ints } = this;
    const depth = ints[DEPTH]!;
    if (ints[ONLINE] === 0 && depth === 0) this.#comeOnline();
    ints[DEPTH] = depth + 1;
    return depth;
  }

  override unlock(): void {
    const { ints } = this;
    const depth = ints[DEPTH]!;
    if (depth === 0) throw this.outsideSection();
    ints[DEPTH] = depth - 1;
  }

  override quiescentState(): void {
    this.checkOutside('quiescentState()');
    const { ints, doubles } = this;
    // No fence follows: until the new mark is visible, the old one protects more.
    if (ints[ONLINE] !== 1) {
      if (this.state !== 'offline') this.#comeOnline();
    } else if (NEEDS_ATOMICS) {
      const epoch = Atomics.load(this.#words, EPOCH);
      // A fork during the load has taken this thread offline.
      if (ints[ONLINE] === 1) Atomics.store(this.#words, ints[MARK_INDEX]!, epoch);
    } else {
      doubles[ints[MARK_INDEX]!] = doubles[EPOCH]!;
    }
  }

  override offline(): void {
    this.checkRegistered();
    this.checkOutside('offline()');
    this.rest();
    this.state = 'offline';
  }

  override online(): void {
    this.checkRegistered();
    this.state = 'registered';
    if (this.ints[ONLINE] === 0 && this.depth === 0) this.#comeOnline();
  }

  override rest(): void {
    if (this.depth > 0) return;
    this.#turnEnded.clear();
    const index = this.ints[MARK_INDEX]!;
    if (index !== 0) Atomics.store(this.#words, index, 0n);
    this.ints[ONLINE] = 0;
  }

  override resumeInChild(): void {
    super.resumeInChild();
    if (this.depth > 0) this.ints[ONLINE] = 1;
    else this.rest();
    // Set anew, as the parent's timers may have been dropped. Always: this may have interrupted #comeOnline.
    this.#turnEnded.clear();
    this.#turnEnded.set(0);
  }

  #comeOnline(): void {
    if (this.state === 'offline') {
      throw codedError('ERR_RCU_OFFLINE', 'This thread is offline, so it cannot read. Call online() first.');
    }
    this.checkRegistered();
    this.#turnEnded.set(0);
    const { ints } = this;
    const words = this.#words;
    // Once more after a fork during the last load, which has taken this thread offline.
    do {
      const epoch = Atomics.load(words, EPOCH);
      Atomics.store(words, ints[MARK_INDEX] || this.claimSlot(), epoch);
      ints[ONLINE] = 1;
      Atomics.load(words, EPOCH);
    } while (ints[ONLINE] === 0);
  }
}
