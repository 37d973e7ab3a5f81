import type { Repair } from '../../fork/repair.js';
import { isMainThread } from '../../fork/thread.js';
import { capturedVariable } from '../../internals/closures.js';
import { internalModule, loadedInternalModule, unknownRuntime } from '../../internals/node.js';
import { isBytes, type RandomState, stateRepair } from './random-state.js';

interface RandomModule {
  randomInt(max: number): number;
  randomUUID(): string;
  randomUUIDv7?(): string;
}

const MODULE = 'internal/crypto/random';

let caches: RandomState[] | undefined;

/** The bytes that randomInt, randomUUID and randomUUIDv7 draw in advance, in node:crypto and in WebCrypto. */
export const cryptoCaches: Repair = {
  ...stateRepair('crypto-caches', () => (caches ??= findCaches())),
  rehearsable: true,
};

function findCaches(): RandomState[] {
  // Even if the main thread has no use for the module: a Worker may have, and cannot refuse the fork.
  if (isMainThread()) check(internalModule<RandomModule>(MODULE));
  const random = loadedInternalModule<RandomModule>(MODULE);
  if (random === undefined) return [];
  const { randomInt, randomUUID } = random;
  return [
    { pool: () => capturedVariable(randomInt, 'randomCache') },
    { pool: () => capturedVariable(randomInt, 'asyncRandomCache') },
    { pool: () => capturedVariable(randomUUID, 'uuidData') },
  ];
}

/** Each function's result must be found in the cache that the child will overwrite. */
function check({ randomInt, randomUUID, randomUUIDv7 }: RandomModule): void {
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

function holds(cache: unknown, bytes: Buffer): boolean {
  return isBytes(cache) && Buffer.from(cache.buffer, cache.byteOffset, cache.length).includes(bytes);
}
