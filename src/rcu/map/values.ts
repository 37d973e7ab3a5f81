// A value is a tag byte, the bytes after it, and one word: their number, or for an integer the value itself.
import { isUint8Array } from 'node:util/types';
import { deserialize } from 'node:v8';
import { cloneOf } from './clone.js';
import type { Output } from './output.js';
import { survivesJson } from './plain-data.js';

const INTEGER = 0;
const DOUBLE = 1;
// For text, the next tag is the same in UTF-16.
const STRING = 2;
const JSON_TEXT = 4;
const BUFFER = 6;
const BYTES = 7;
const CLONE = 8;

/** Returns the value's word. */
export function writeValue(output: Output, key: string, value: unknown): number {
  if (typeof value === 'number' && Object.is(value | 0, value)) {
    output.addByte(INTEGER);
    return value;
  }
  const at = output.reserve(1);
  const tag = writeBytes(output, key, value);
  output.bytes[at] = tag;
  return output.length - at - 1;
}

function writeBytes(output: Output, key: string, value: unknown): number {
  if (typeof value === 'string') return STRING + Number(output.addText(value));
  if (typeof value === 'number') {
    const at = output.reserve(8);
    output.bytes.writeDoubleLE(value, at);
    return DOUBLE;
  }
  if (isUint8Array(value)) {
    output.addBytes(value);
    return Buffer.isBuffer(value) ? BUFFER : BYTES;
  }
  // JSON.parse is several times faster than a deserializer, which has to be constructed for each value.
  if (survivesJson(value)) return JSON_TEXT + Number(output.addText(JSON.stringify(value)));
  output.addBytes(cloneOf(key, value));
  return CLONE;
}

/** The result shares no memory with `bytes`. */
export function readValue(bytes: Buffer, at: number, word: number): unknown {
  const tag = bytes[at]!;
  if (tag === INTEGER) return word;
  if (tag === STRING) return bytes.toString('latin1', at + 1, at + 1 + word);
  if (tag === DOUBLE) return bytes.readDoubleLE(at + 1);
  return readOther(tag, bytes, at + 1, at + 1 + word);
}

function readOther(tag: number, bytes: Buffer, start: number, end: number): unknown {
  if (tag < BUFFER) {
    const text = bytes.toString(tag & 1 ? 'utf16le' : 'latin1', start, end);
    return tag < JSON_TEXT ? text : JSON.parse(text);
  }
  const stored = new Uint8Array(bytes.buffer, start, end - start);
  if (tag === BUFFER) return Buffer.from(stored);
  // A copy for the deserializer too: the typed arrays that it makes are views of its input.
  return tag === BYTES ? stored.slice() : deserialize(stored.slice());
}
