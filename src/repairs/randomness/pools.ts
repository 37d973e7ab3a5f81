import { heapAddon } from '../../native/heap-addon.js';

/** Whether a value is a Buffer or a Uint8Array, of any context. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array).BYTES_PER_ELEMENT === 1;
}

/** Overwrites a pool of random bytes, wherever its owner has got to in it. */
export function renewPool(pool: Uint8Array | null | undefined): void {
  if (pool && wasFilled(pool)) heapAddon().fillWithEntropy(pool);
}

/** A pool that is still all zeros will be filled before its first use, and writing to it would copy its pages. */
function wasFilled(pool: Uint8Array): boolean {
  for (let i = 0; i < 16; i++) if (pool[i] !== 0) return true;
  return false;
}
