// The read side, and why it is correct.
//
// A reader stores the current epoch as its mark, loads the pointer to the data, reads, and stores 0. A writer
// swaps the pointer, raises the epoch, and frees the old data once no live reader has a lower mark.
//
// This file's plain accesses are for x86-64 alone: see atomic-reader.ts for the others, and test/rcu/model.pml for a
// model of both.
//
// The CPU. x86-64 keeps loads in order, stores in order, and a store after the loads before it. So the reads are
// over before the 0 is visible, and a reader that has seen the new epoch sees the new pointer. The one thing it
// reorders is a load with an earlier store: the pointer may be loaded while the mark is still in the store buffer.
// The flavours differ in who closes that gap. In mb and qsbr the reader does, with a locked instruction. In memb
// and bp the writer has the kernel fence all readers, and in signal it interrupts them, before it looks at marks:
// a reader fenced after its store has a visible mark, and one fenced before it will load the new pointer.
// Marks, epochs and pointers are aligned doubles, each moved by one instruction, and never wrap.
//
// V8. The language promises nothing for plain accesses, so this rests on the implementation. Any two typed arrays
// may overlap, and V8 does not try to prove otherwise: each element access stays on the effect chain, in program
// order, and none is merged, hoisted or dropped (Turboshaft marks them NotLoadEliminable). Atomics would be safe
// by the book, but each is a call that costs several whole sections. test/rcu/programs/optimiser.js checks the
// assumption on every supported Node.
import { codedError } from '../../errors.js';
import { rcuAddon } from '../../native/rcu-addon.js';
import { disposed, inSection, tooManyReaders, unbalanced } from '../errors.js';
import * as layout from './layout.js';

// V8 folds a module's own constants into the code, but not imported ones.
const { MARK_INDEX, DEPTH, EPOCH } = layout;

/** One thread's reader, as it is in the flavours whose writer does the fencing: memb, signal and bp. */
export class Reader {
  // Declared only, so that V8 sees one assignment and treats them as constants.
  declare protected readonly ints: Int32Array<ArrayBuffer>;
  declare protected readonly doubles: Float64Array;
  protected state: 'unregistered' | 'registered' | 'offline' | 'disposed';

  constructor(memory: ArrayBuffer, registersItself: boolean) {
    this.ints = new Int32Array(memory);
    this.doubles = new Float64Array(memory);
    this.state = registersItself ? 'registered' : 'unregistered';
  }

  /** Returns the depth outside the new section. */
  lock(): number {
    const { ints, doubles } = this;
    const depth = ints[DEPTH]!;
    if (depth === 0) doubles[ints[MARK_INDEX] || this.claimSlot()] = doubles[EPOCH]!;
    ints[DEPTH] = depth + 1;
    return depth;
  }

  unlock(): void {
    const { ints, doubles } = this;
    const depth = ints[DEPTH]!;
    if (depth === 1) doubles[ints[MARK_INDEX] || this.claimSlot()] = 0;
    else if (depth === 0) throw this.outsideSection();
    ints[DEPTH] = depth - 1;
  }

  /** After a throw: also leaves the sections that it cut short, as a stack overflow does. */
  unwindTo(depth: number): void {
    while (this.depth > depth) this.unlock();
  }

  get depth(): number {
    return this.ints[DEPTH]!;
  }

  get registered(): boolean {
    return this.state !== 'unregistered';
  }

  register(): void {
    if (this.registered) return;
    if (!rcuAddon().claimSlot(this.ints.buffer)) throw tooManyReaders();
    this.state = 'registered';
    this.quiescentState();
  }

  unregister(): void {
    this.checkOutside('unregister()');
    this.rest();
    rcuAddon().releaseSlot(this.ints.buffer);
    this.state = 'unregistered';
  }

  dispose(): void {
    this.unregister();
    this.state = 'disposed';
  }

  // Only qsbr readers hold anything between sections.
  quiescentState(): void {}
  offline(): void {}
  online(): void {}
  /** Holds up no grace period until the next section, unless one is open. */
  rest(): void {}

  resumeInChild(): void {
    if (rcuAddon().resumeInChild(this.ints.buffer)) return;
    throw codedError(
      'ERR_RCU_UNPROTECTED_FORK',
      'A Worker was inside a read section at the fork, and the main thread had not prepared for it. Attach to the Rcu on the main thread too.',
    );
  }

  checkOutside(call: string): void {
    if (this.depth > 0) throw inSection(call);
  }

  /** The slow path: the first section of a bp reader, or the first after a fork. Returns the mark's index. */
  protected claimSlot(): number {
    this.checkRegistered();
    if (!rcuAddon().claimSlot(this.ints.buffer)) throw tooManyReaders();
    return this.ints[MARK_INDEX]!;
  }

  protected checkRegistered(): void {
    if (this.state === 'disposed') throw disposed('Rcu');
    if (this.registered) return;
    throw codedError(
      'ERR_RCU_NOT_REGISTERED',
      "This thread is not registered as a reader. Call register() first, or use the 'bp' flavor.",
    );
  }

  protected outsideSection(): Error {
    return this.state === 'disposed' ? disposed('Rcu') : unbalanced();
  }
}
