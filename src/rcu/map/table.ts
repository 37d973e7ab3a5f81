// One version of a SharedMap, in 32-bit words:
//
//   header   the number of entries, the seed, where the order starts, where the buckets start
//   records  each: its key's shape, a word for the value, the key, the value's tag byte, the value; padded to a word
//   order    where each entry's record starts, in the order of insertion
//   buckets  pairs of a hash and where its record starts, or 0; a power of two of them, probed linearly
//
// A key's shape is twice its length, plus 1 if it is stored as UTF-16 and not as Latin-1.
import { hashOf } from './hash.js';
import { readValue } from './values.js';

export const HEADER_WORDS = 4;

export class Table {
  declare readonly size: number;
  declare readonly bytes: Buffer;
  declare private readonly words: Int32Array;
  declare private readonly seed: number;
  declare private readonly order: number;
  declare private readonly buckets: number;
  declare private readonly mask: number;

  constructor(contents: ArrayBuffer) {
    const words = new Int32Array(contents);
    this.bytes = Buffer.from(contents);
    this.words = words;
    this.size = words[0]!;
    this.seed = words[1]!;
    this.order = words[2]!;
    this.buckets = words[3]!;
    this.mask = words.length - this.buckets - 1;
  }

  /** Where the key's record starts, or 0. */
  find(key: string): number {
    const { words, buckets, mask } = this;
    const hash = hashOf(key, this.seed);
    for (let at = (hash << 1) & mask; ; at = (at + 2) & mask) {
      const record = words[buckets + at + 1]! | 0;
      if (record === 0 || (words[buckets + at] === hash && this.hasKey(record, key))) return record;
    }
  }

  recordAt(position: number): number {
    return this.words[this.order + position]!;
  }

  keyIn(record: number): string {
    const shape = this.words[record]!;
    const start = record * 4 + 8;
    return this.bytes.toString(shape & 1 ? 'utf16le' : 'latin1', start, start + keyBytes(shape));
  }

  valueIn(record: number): unknown {
    return readValue(this.bytes, record * 4 + 8 + keyBytes(this.words[record]!), this.words[record + 1]!);
  }

  private hasKey(record: number, key: string): boolean {
    const { bytes } = this;
    const shape = this.words[record]!;
    if (shape >> 1 !== key.length) return false;
    const start = record * 4 + 8;
    if (shape & 1) {
      for (let i = 0, at = start; i < key.length; i++, at += 2) {
        if ((bytes[at]! | (bytes[at + 1]! << 8)) !== key.charCodeAt(i)) return false;
      }
    } else {
      for (let i = 0; i < key.length; i++) if (bytes[start + i] !== key.charCodeAt(i)) return false;
    }
    return true;
  }
}

export function keyBytes(shape: number): number {
  return (shape >> 1) << (shape & 1);
}
