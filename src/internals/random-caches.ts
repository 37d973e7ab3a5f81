// The bytes that Node draws in advance, to hand them out in small parts.
import { capturedVariable } from './closures.js';
import { internalModule, loadedInternalModule, unknownRuntime } from './node.js';

/** Gives a cache, which its owner may replace, or may not have made yet. */
export type Cache = () => Uint8Array | null | undefined;

interface RandomModule {
  randomInt(max: number): number;
  randomUUID(): string;
  randomUUIDv7?(): string;
}

type Frame = new (data: Buffer) => { createFrame?(opcode: number): Buffer };

const RANDOM = 'internal/crypto/random';
const TEXT_FRAME = 1;

/** Whether a value is a Buffer or a Uint8Array, of any context. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array).BYTES_PER_ELEMENT === 1;
}

function holds(cache: unknown, bytes: Buffer): boolean {
  return isBytes(cache) && Buffer.from(cache.buffer, cache.byteOffset, cache.length).includes(bytes);
}

/** Those of randomInt, randomUUID and randomUUIDv7, in WebCrypto too. Undefined until this thread has loaded them. */
export function cryptoCaches(): Cache[] | undefined {
  const random = loadedInternalModule<RandomModule>(RANDOM);
  return (
    random && [
      () => capturedVariable(random.randomInt, 'randomCache'),
      () => capturedVariable(random.randomInt, 'asyncRandomCache'),
      () => capturedVariable(random.randomUUID, 'uuidData'),
    ]
  );
}

/** Throws unless each function's result is found in the cache that has its name. */
export function confirmCryptoCaches(): void {
  const { randomInt, randomUUID, randomUUIDv7 } = internalModule<RandomModule>(RANDOM);
  const integer = Buffer.alloc(6);
  integer.writeUIntBE(randomInt(2 ** 48 - 1), 0, 6);
  if (!holds(capturedVariable(randomInt, 'randomCache'), integer)) {
    throw unknownRuntime('the cache behind crypto.randomInt was not found');
  }
  for (const [name, draw] of Object.entries({ randomUUID, randomUUIDv7 })) {
    const lastGroup = draw && Buffer.from(draw().slice(-12), 'hex');
    if (lastGroup && !holds(capturedVariable(randomUUID, 'uuidData'), lastGroup)) {
      throw unknownRuntime(`the cache behind crypto.${name} was not found`);
    }
  }
}

const masksNotFound = () => unknownRuntime('the pool of masks behind WebSocket was not found');

/** The masks behind undici's WebsocketFrameSend. Undefined if that is something else. */
export function masksOf(FrameClass: unknown): Cache | undefined {
  if (['bufIdx', 'buffer'].some((name) => capturedVariable(FrameClass, name) === undefined)) return undefined;
  let confirmed = false;
  return () => {
    const pool = capturedVariable<Uint8Array>(FrameClass, 'buffer');
    // Making a frame fills the pool, which would give children work that they do not have yet.
    if (!pool || confirmed) return pool;
    const mask = new (FrameClass as Frame)(Buffer.alloc(0)).createFrame?.(TEXT_FRAME).subarray(2);
    if (!(confirmed = mask?.length === 4 && holds(pool, mask))) throw masksNotFound();
    return pool;
  };
}

/** Those of the global WebSocket. Undefined until this thread has loaded Node's own copy of undici. */
export function builtInMasks(): Cache | undefined {
  const undici = loadedInternalModule<{ WebSocket?: unknown }>('internal/deps/undici/undici');
  if (undici === undefined) return undefined;
  // It is a bundle, in which each file has become a function that returns its exports.
  const frames = capturedVariable<() => { WebsocketFrameSend?: unknown }>(undici.WebSocket, 'require_frame');
  const masks = masksOf(frames?.().WebsocketFrameSend);
  if (masks === undefined) throw masksNotFound();
  return masks;
}
