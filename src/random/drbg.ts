import { isUint8Array } from 'node:util/types';
import { invalidType, outOfRange } from '../errors.js';
import { forkId } from '../fork/id.js';
import { checkBoolean, checkFunction, checkInteger, checkOneOf, checkOptions } from '../validate.js';
import { systemEntropy, takeEntropy, type EntropySource } from './entropy.js';
import { HASH_BYTES, HmacState } from './hmac-state.js';

export interface DrbgOptions {
  /** 'sha256' by default. */
  hash?: 'sha256' | 'sha384' | 'sha512' | undefined;
  /** Returns at least `bytes` of entropy. It is never asked for the nonce. The system's by default. */
  entropy?: ((bytes: number) => Uint8Array) | undefined;
  /** At least 16 bytes. From the system by default. */
  nonce?: Uint8Array | undefined;
  personalization?: Uint8Array | undefined;
  /** Reseeds before every output. */
  predictionResistance?: boolean | undefined;
  /** How many calls of `generate` one seed serves. 65,536 by default. */
  reseedInterval?: number | undefined;
}

const OPTIONS = ['hash', 'entropy', 'nonce', 'personalization', 'predictionResistance', 'reseedInterval'];

// SP 800-90A, table 2, at a security strength of 256 bits.
const ENTROPY_BYTES = 32;
const NONCE_BYTES = 16;
const MAX_REQUEST_BYTES = 2 ** 16;
const MAX_RESEED_INTERVAL = 2 ** 48;
// The standard allows up to 2 ** 32; Node's HMAC does not.
const MAX_INPUT_BYTES = 2 ** 31 - 1;

const NOTHING = new Uint8Array(0);

/** HMAC_DRBG of NIST SP 800-90A. It reseeds before its first output in a new process. */
export class Drbg {
  readonly #state: HmacState;
  readonly #entropy: EntropySource;
  /** Zero with prediction resistance. */
  readonly #requestsPerSeed: number;
  #requests = 0;
  #reseedCount = 0;
  /** The fork id of the process that last seeded the state. */
  #owner = forkId();

  constructor(options: DrbgOptions = {}) {
    checkOptions('options', options, OPTIONS);
    const { hash = 'sha256', entropy = systemEntropy, nonce, personalization = NOTHING } = options;
    const { predictionResistance = false, reseedInterval = 2 ** 16 } = options;
    checkOneOf('options.hash', hash, Object.keys(HASH_BYTES));
    checkFunction('options.entropy', entropy);
    if (nonce !== undefined) checkBytes('options.nonce', nonce, NONCE_BYTES);
    checkBytes('options.personalization', personalization);
    checkBoolean('options.predictionResistance', predictionResistance);
    checkInteger('options.reseedInterval', reseedInterval, 1, MAX_RESEED_INTERVAL);

    this.#entropy = entropy;
    this.#requestsPerSeed = predictionResistance ? 0 : reseedInterval;
    this.#state = new HmacState(hash, [
      takeEntropy(entropy, ENTROPY_BYTES),
      nonce ?? Buffer.concat([takeEntropy(systemEntropy, NONCE_BYTES), processLabel(this.#owner)]),
      personalization,
    ]);
  }

  /** The reseeds so far, for whatever reason, including those that ancestors made before the fork. */
  get reseedCount(): number {
    return this.#reseedCount;
  }

  /** Returns up to 65,536 random bytes. */
  generate(bytes: number, additionalInput: Uint8Array = NOTHING): Buffer {
    checkInteger('bytes', bytes, 0, MAX_REQUEST_BYTES);
    checkBytes('additionalInput', additionalInput);
    const reseeds = this.#owner !== forkId() || this.#requests >= this.#requestsPerSeed;
    if (reseeds) this.#reseed(additionalInput);
    this.#requests++;
    // Section 9.3.1: a reseed uses up the additional input.
    return this.#state.generate(bytes, reseeds ? NOTHING : additionalInput);
  }

  reseed(additionalInput: Uint8Array = NOTHING): void {
    checkBytes('additionalInput', additionalInput);
    this.#reseed(additionalInput);
  }

  #reseed(additionalInput: Uint8Array): void {
    const id = forkId();
    // An entropy source with a buffer of its own was copied too, and gives every child the same bytes.
    const label = id === this.#owner ? NOTHING : processLabel(id);
    this.#state.update([takeEntropy(this.#entropy, ENTROPY_BYTES), additionalInput, label]);
    this.#owner = id;
    this.#requests = 0;
    this.#reseedCount++;
  }
}

const processLabel = (id: number) => new Uint8Array(Float64Array.of(id).buffer);

function checkBytes(name: string, value: unknown, min = 0): void {
  if (!isUint8Array(value)) throw invalidType(name, 'a Uint8Array', value);
  if (value.length < min || value.length > MAX_INPUT_BYTES) {
    throw outOfRange(`${name}.length`, `from ${min} to ${MAX_INPUT_BYTES}`, value.length);
  }
}
