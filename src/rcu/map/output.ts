import { codedError } from '../../errors.js';
import { checkRoomFor, explainShortage } from '../cell/memory.js';

// Every offset is a signed 32-bit integer.
const MAX_BYTES = 2 ** 31 - 4;
// Below this, a loop beats a call into Node.
const SHORT_TEXT = 48;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** The bytes of a table that is being built. `bytes` and `words` are replaced when it grows. */
export class Output {
  bytes = Buffer.from(new ArrayBuffer(1024));
  words = new Int32Array(this.bytes.buffer);
  length = 0;

  /** Adds `size` zero bytes, and returns where they start. */
  reserve(size: number): number {
    const start = this.length;
    if (start + size > this.bytes.length) this.#grow(start + size);
    this.length += size;
    return start;
  }

  /** As `reserve`, in whole and aligned words. */
  reserveWords(count: number): number {
    this.reserve(-this.length & 3);
    return this.reserve(count * 4) / 4;
  }

  addByte(byte: number): void {
    const at = this.reserve(1);
    this.bytes[at] = byte;
  }

  addBytes(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    if (bytes.length > 0) this.bytes.set(bytes, at);
  }

  /** Returns whether it took UTF-16. Unlike UTF-8, both encodings keep lone surrogates. */
  addText(text: string): boolean {
    if (text.length < SHORT_TEXT && this.#addShortLatin1(text)) return false;
    const wide = BEYOND_LATIN1.test(text);
    const size = wide ? text.length * 2 : text.length;
    const at = this.reserve(size);
    this.bytes.write(text, at, size, wide ? 'utf16le' : 'latin1');
    return wide;
  }

  #addShortLatin1(text: string): boolean {
    const at = this.reserve(text.length);
    const { bytes } = this;
    let allBits = 0;
    for (let i = 0; i < text.length; i++) allBits |= bytes[at + i] = text.charCodeAt(i);
    if (allBits > 0xff) this.length = at;
    return allBits <= 0xff;
  }

  #grow(needed: number): void {
    if (needed > MAX_BYTES) {
      throw codedError(
        'ERR_RCU_TOO_LARGE',
        'A SharedMap holds up to 2 GiB, and these entries take more. Split them between maps, or use a Cell.',
      );
    }
    checkRoomFor(needed);
    const capacity = Math.min(Math.ceil(needed / 2) * 4, MAX_BYTES);
    const bytes = Buffer.from(explainShortage(needed, () => new ArrayBuffer(capacity)));
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.words = new Int32Array(bytes.buffer);
  }
}
