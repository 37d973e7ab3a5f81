import { invalidType } from '../../errors.js';
import { hashOf } from './hash.js';
import { Output } from './output.js';
import { HEADER_WORDS, keyBytes } from './table.js';
import { writeValue } from './values.js';

const MAX_LOAD = 0.7;

/** Lays out the table that table.ts describes. As in a Map, a repeated key keeps its first place and its last value. */
export function buildTable(entries: Iterable<readonly [string, unknown]>): Uint8Array {
  if (typeof entries !== 'object' || typeof entries?.[Symbol.iterator] !== 'function') {
    throw invalidType('entries', 'an iterable of [key, value] pairs', entries);
  }
  const seed = (Math.random() * 2 ** 30) | 0;
  const output = new Output();
  // Pairs of a hash and a record. Not an array, which would be limited by the heap.
  const written = new Output();
  output.reserveWords(HEADER_WORDS);
  for (const entry of entries) {
    if (typeof entry !== 'object' || entry === null) throw invalidType('entry', 'a [key, value] pair', entry);
    const key = entry[0];
    if (typeof key !== 'string') throw invalidType('key', 'a string', key);
    const at = written.reserveWords(2);
    written.words[at] = hashOf(key, seed);
    written.words[at + 1] = writeRecord(output, key, entry[1]);
  }
  writeIndex(output, written.words.subarray(0, written.length / 4), seed);
  return output.bytes.subarray(0, output.length);
}

function writeRecord(output: Output, key: string, value: unknown): number {
  const record = output.reserveWords(2);
  const shape = key.length * 2 + Number(output.addText(key));
  const valueWord = writeValue(output, key, value);
  output.words[record] = shape;
  output.words[record + 1] = valueWord;
  return record;
}

function writeIndex(output: Output, written: Int32Array, seed: number): void {
  const count = written.length / 2;
  const bucketWords = 2 * 2 ** Math.ceil(Math.log2(count / MAX_LOAD + 1));
  const order = output.reserveWords(count + bucketWords);
  const buckets = order + count;
  const mask = bucketWords - 1;
  const { words } = output;
  let size = 0;
  // At first a bucket holds its entry's place in the order, plus 1, which is what a repeated key needs.
  for (let i = 0; i < written.length; i += 2) {
    const hash = written[i]!;
    const record = written[i + 1]!;
    for (let at = (hash << 1) & mask; ; at = (at + 2) & mask) {
      const place = words[buckets + at + 1]!;
      if (place === 0) {
        words[buckets + at] = hash;
        words[buckets + at + 1] = ++size;
      } else if (words[buckets + at] !== hash || !haveSameKey(output, words[order + place - 1]!, record)) {
        continue;
      }
      words[order + (place || size) - 1] = record;
      break;
    }
  }
  for (let at = buckets + 1; at < buckets + bucketWords; at += 2) {
    if (words[at] !== 0) words[at] = words[order + words[at]! - 1]!;
  }
  words.set([size, seed, order, buckets]);
}

function haveSameKey({ words, bytes }: Output, one: number, other: number): boolean {
  const keyOf = (record: number) => bytes.subarray(record * 4 + 8, record * 4 + 8 + keyBytes(words[record]!));
  return words[one] === words[other] && keyOf(one).equals(keyOf(other));
}
