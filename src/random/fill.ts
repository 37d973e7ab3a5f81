import { createCipheriv } from 'node:crypto';
import { invalidType } from '../errors.js';
import { forkId } from '../fork/id.js';
import { Drbg } from './drbg.js';

const POOL_BYTES = 65_536;
/** Up to here a loop beats `set`, which needs a view of the pool. */
const LOOP_BYTES = 64;

let generator: Drbg | undefined;
let zeros: Uint8Array | undefined;
/** The first `left` bytes are unused. Used ones are wiped, so that neither a child nor a core dump holds them. */
let pool: Uint8Array = new Uint8Array(0);
let left = 0;
/** The fork id of the process that filled the pool. */
let owner = 0;

/** Fills `target` with cryptographically strong random bytes, from a buffer that never crosses a fork. */
export function fillRandom<T extends ArrayBufferView>(target: T): T {
  if (!ArrayBuffer.isView(target)) throw invalidType('target', 'a typed array or a DataView', target);
  const bytes = target instanceof Uint8Array ? target : bytesOf(target);
  const { length } = bytes;
  if (length > LOOP_BYTES || length > left || owner !== forkId()) {
    fillAny(bytes);
    return target;
  }
  const source = pool;
  const start = (left -= length);
  for (let index = 0; index < length; index++) {
    bytes[index] = source[start + index]!;
    source[start + index] = 0;
  }
  return target;
}

const bytesOf = (view: ArrayBufferView) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

function fillAny(bytes: Uint8Array): void {
  for (let filled = 0; filled < bytes.length;) {
    if (left === 0 || owner !== forkId()) refill();
    const count = Math.min(left, bytes.length - filled);
    left -= count;
    const taken = pool.subarray(left, left + count);
    bytes.set(taken, filled);
    taken.fill(0);
    filled += count;
  }
}

/** HMAC_DRBG is too slow to fill the pool itself, so it gives a key that is used once, for an AES-CTR key stream. */
function refill(): void {
  const id = forkId();
  const seed = (generator ??= new Drbg({ reseedInterval: 256 })).generate(48);
  const cipher = createCipheriv('aes-256-ctr', seed.subarray(0, 32), seed.subarray(32));
  const stream = cipher.update((zeros ??= new Uint8Array(POOL_BYTES)));
  cipher.final();
  seed.fill(0);
  pool = bytesOf(stream);
  left = POOL_BYTES;
  owner = id;
}
