// Values as short texts, which are equal only if the values are.
import crypto, { createHash, KeyObject, type webcrypto } from 'node:crypto';
import { types } from 'node:util';
import { orElse } from '../../errors.js';

const LONGEST_TEXT = 120;
const SMALLEST_BLOCK = 16;
const MOST_BLOCKS = 64;

/** Undefined for a symbol, a boolean and null. `undefined` is a value: it is what a mold has for the worker's number. */
export function showPrimitive(value: unknown): string | undefined {
  if (typeof value === 'number' || value === undefined) return String(value);
  if (typeof value === 'bigint') return shorten(`${value}n`);
  return typeof value === 'string' ? JSON.stringify(shorten(value)) : undefined;
}

/** The contents of a Date, a regular expression, a buffer or a view of one. Undefined for any other object. */
export function showContents(object: object): string[] | undefined {
  if (types.isDate(object)) return [`Date ${Date.prototype.getTime.call(object)}`];
  if (types.isRegExp(object)) return [shorten(String(object))];
  if (!ArrayBuffer.isView(object) && !types.isAnyArrayBuffer(object)) return undefined;
  // That is also the length of one that has been transferred.
  if (object.byteLength === 0) return [];
  return showBytes(
    ArrayBuffer.isView(object)
      ? Buffer.from(object.buffer, object.byteOffset, object.byteLength)
      : Buffer.from(object),
  );
}

const CIPHERS = ['Cipheriv', 'Decipheriv', 'DiffieHellman', 'DiffieHellmanGroup', 'ECDH'];

/** `crypto.Hmac` is a wrapper that warns, and has the prototype of the class. */
const OPAQUE = new Set(
  [...CIPHERS, 'Hmac'].map((name): unknown => Reflect.get(Reflect.get(crypto, name), 'prototype')),
);

/** A key, or a text of this process's own for what node:crypto does not let anyone read. Undefined for any other object. */
export function showNativeState(object: object): string[] | undefined {
  if (types.isProxy(object)) return undefined;
  const key = types.isCryptoKey(object) ? KeyObject.from(object as webcrypto.CryptoKey) : object;
  const contents = types.isKeyObject(key)
    ? orElse(() => JSON.stringify(key.export({ format: 'jwk' })))
    : undefined;
  if (contents !== undefined) return [`key ${digest(Buffer.from(contents))}`];
  const prototype: unknown = Object.getPrototypeOf(object);
  const isOpaque = types.isKeyObject(key) || OPAQUE.has(prototype);
  return isOpaque ? [`native state of ${process.pid}`] : undefined;
}

/** In blocks, so that a seed is still found beside a counter that each worker has moved on. */
function showBytes(bytes: Buffer): string[] {
  const size = Math.max(SMALLEST_BLOCK, Math.ceil(bytes.length / MOST_BLOCKS));
  const blocks: string[] = [];
  for (let at = 0; at < bytes.length; at += size) {
    const block = bytes.subarray(at, at + size);
    const more = block.length > SMALLEST_BLOCK ? `…${digest(block)}` : '';
    blocks.push(`bytes at ${at}: ${block.toString('hex', 0, SMALLEST_BLOCK)}${more}`);
  }
  return blocks;
}

const shorten = (text: string): string =>
  text.length > LONGEST_TEXT
    ? `${text.slice(0, LONGEST_TEXT)}…${digest(Buffer.from(text, 'utf16le'))}`
    : text;

const digest = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex').slice(0, 16);
