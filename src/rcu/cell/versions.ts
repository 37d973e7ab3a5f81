import { isUint8Array } from 'node:util/types';
import { rcuAddon } from '../../native/rcu-addon.js';
import type { Domain } from '../domain.js';
import { disposed } from '../errors.js';
import { attachRegion, type Address } from '../handles.js';
import { needsAtomics } from '../readers/memory-order.js';
import { checkRoomFor, explainShortage } from './memory.js';

// Indexes into the header that native/rcu/cell.c lays out.
const TOKEN = 1;
const CURRENT = 2;
const OLDEST = 3;

const NONE = -1;
// V8 folds a module's own constants into the code, but not imported ones.
const NEEDS_ATOMICS = needsAtomics;

// Atomics know only integers, so a double is loaded as its bits.
const bits = new BigInt64Array(1);
const bitsAsDouble = new Float64Array(bits.buffer);

/** One thread's access to the versions of a cell or a map. It makes a `View` of each version that it reads. */
export class Versions<View> {
  readonly address: Address;
  readonly #kind: string;
  readonly #domain: Domain;
  readonly #header: Float64Array<ArrayBuffer>;
  readonly #words: BigInt64Array;
  readonly #viewOf: (contents: ArrayBuffer) => View;
  readonly #mapped = new Map<number, ArrayBuffer>();
  #version = NONE;
  #view: View | undefined;
  #publishing = 0;
  #disposed = false;

  /** `source` is the first version of a new cell, or the address of an existing one. */
  constructor(
    kind: string,
    domain: Domain,
    source: Uint8Array | Address,
    viewOf: (contents: ArrayBuffer) => View,
  ) {
    const addon = rcuAddon();
    const { memory, fd } = isUint8Array(source) ? addon.createCell() : attachRegion(source, addon.attachCell);
    this.#kind = kind;
    this.#domain = domain;
    this.#header = new Float64Array(memory);
    this.#words = new BigInt64Array(memory);
    this.#viewOf = viewOf;
    this.address = { fd, token: this.#header[TOKEN]! };
    try {
      if (isUint8Array(source)) this.#write(source);
    } catch (error) {
      addon.closeCell(memory);
      throw error;
    }
  }

  get disposed(): boolean {
    return this.#disposed;
  }

  checkOpen(): this {
    if (this.#disposed) throw disposed(this.#kind);
    return this;
  }

  /** Only inside a read section. */
  current(): View {
    const version = NEEDS_ATOMICS ? this.#acquire(CURRENT) : this.#header[CURRENT]!;
    return version === this.#version ? this.#view! : this.#map(version);
  }

  async publish(call: string, build: () => Uint8Array): Promise<void> {
    this.checkOpen().#domain.checkMayWait(call);
    const bytes = build();
    // Building runs the program's iterators and getters.
    const version = this.checkOpen().#write(bytes);
    // Not awaited, which would keep `bytes` alive for the whole grace period.
    return this.#freeBefore(version);
  }

  dispose(): void {
    this.#domain.reader.checkOutside('dispose()');
    this.#disposed = true;
    this.#version = NONE;
    this.#view = undefined;
    this.#blankBefore(Infinity);
    this.#closeWhenDone();
  }

  #acquire(index: number): number {
    bits[0] = Atomics.load(this.#words, index);
    return bitsAsDouble[0]!;
  }

  #write(bytes: Uint8Array): number {
    checkRoomFor(bytes.length);
    return explainShortage(bytes.length, () => rcuAddon().publish(this.#header.buffer, bytes));
  }

  async #freeBefore(version: number): Promise<void> {
    this.#publishing++;
    try {
      await this.#domain.synchronize();
      rcuAddon().freeBefore(this.#header.buffer, version);
    } finally {
      this.#publishing--;
      this.#closeWhenDone();
    }
  }

  #map(version: number): View {
    this.checkOpen();
    // An enclosing section may still be using any version that has not been freed.
    this.#blankBefore(this.#domain.reader.depth === 1 ? version : this.#acquire(OLDEST));
    const contents = rcuAddon().mapVersion(this.#header.buffer, version);
    this.#mapped.set(version, contents);
    this.#view = this.#viewOf(contents);
    this.#version = version;
    return this.#view;
  }

  #blankBefore(limit: number): void {
    for (const [version, contents] of this.#mapped) {
      if (version >= limit) return;
      rcuAddon().blankVersion(contents);
      this.#mapped.delete(version);
    }
  }

  #closeWhenDone(): void {
    if (this.#disposed && this.#publishing === 0) rcuAddon().closeCell(this.#header.buffer);
  }
}
