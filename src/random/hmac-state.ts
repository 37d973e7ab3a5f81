import { createHmac } from 'node:crypto';

export const HASH_BYTES = { sha256: 32, sha384: 48, sha512: 64 } as const;
export type Hash = keyof typeof HASH_BYTES;

const ROUNDS = [Uint8Array.of(0), Uint8Array.of(1)] as const;

/** The Key and V of HMAC_DRBG, with the steps that change them (NIST SP 800-90A Rev. 1, section 10.1.2). */
export class HmacState {
  readonly #hash: Hash;
  #key: Buffer;
  #value: Buffer;

  constructor(hash: Hash, seed: readonly Uint8Array[]) {
    this.#hash = hash;
    this.#key = Buffer.alloc(HASH_BYTES[hash], 0);
    this.#value = Buffer.alloc(HASH_BYTES[hash], 1);
    this.update(seed);
  }

  /** Mixes in the concatenation of `parts`. */
  update(parts: readonly Uint8Array[]): void {
    for (const round of ROUNDS) {
      const key = this.#hmac([round, ...parts]);
      this.#key.fill(0);
      this.#key = key;
      this.#advance();
      if (parts.every((part) => part.length === 0)) return;
    }
  }

  generate(bytes: number, additionalInput: Uint8Array): Buffer {
    // Never a slice of Node's shared pool, through which other buffers could see it.
    const output = Buffer.alloc(bytes);
    if (additionalInput.length > 0) this.update([additionalInput]);
    for (let filled = 0; filled < bytes;) filled += this.#advance().copy(output, filled);
    this.update([additionalInput]);
    return output;
  }

  #advance(): Buffer {
    const value = this.#hmac([]);
    this.#value.fill(0);
    return (this.#value = value);
  }

  #hmac(suffix: readonly Uint8Array[]): Buffer {
    const hmac = createHmac(this.#hash, this.#key).update(this.#value);
    for (const part of suffix) hmac.update(part);
    return hmac.digest();
  }
}
