import { misuse } from '../errors.js';

const POISON = 0xde;

/** Debug mode: lends `reader` a copy, so that a write shows, and a view kept past the section is spoilt every time. */
export function readChecked<T>(bytes: Uint8Array, reader: (bytes: Uint8Array) => T): T {
  const copy = bytes.slice();
  try {
    const result = reader(copy);
    if (Buffer.compare(copy, bytes) !== 0) {
      throw misuse('A reader changed the bytes of a cell. Change a copy, and publish that.');
    }
    if (result === copy.buffer || (ArrayBuffer.isView(result) && result.buffer === copy.buffer)) {
      throw misuse(
        'A reader returned a view of a cell, which is only good inside the section. Return a copy.',
      );
    }
    return result;
  } finally {
    if (copy.length > 0) copy.fill(POISON);
  }
}
