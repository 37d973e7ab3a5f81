import { capturedBy } from '../../internals/closures.js';
import { unknownRuntime } from '../../internals/node.js';
import { recogniseGenerators } from './nanoid-generators.js';
import { isBytes } from '../../internals/random-caches.js';
import { type RandomState, stateRepair } from '../randomness/random-state.js';
import { copiesOf, type Exports, exported } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

type Random = (size: number) => Uint8Array;

export const nanoid: KnownPackage = {
  name: 'nanoid',
  tested: ['3', '5', '6'],
  keepsRandomState: true,
  repair: stateRepair('nanoid', copiesOf(/\/index\.c?js(\?|$)/, recognise)),
};

function recognise(exports: Exports, file: string): RandomState | undefined {
  if (!exported(exports, 'customRandom') || !exported(exports, 'urlAlphabet')) return undefined;
  const random = exported(exports, 'random') as Random;
  if (typeof random !== 'function') return undefined;
  // Up to version 5, all generators take their bytes from `random`, which has the one pool.
  if (random(0).buffer !== random(0).buffer) return recogniseGenerators(exports, file);
  if (unusedBytes(random) !== undefined) return { pool: () => unusedBytes(random) };
  throw unknownRuntime(`the pool of nanoid was not found in ${file}`);
}

/**
 * `random` returns views of the pool, which the program may still hold, so only the rest of it may change.
 * The pool is not sought by name, as frameworks ship minified copies.
 */
function unusedBytes(random: Random): Uint8Array | undefined {
  const { buffer, byteOffset } = random(0);
  for (const pool of capturedBy(random)) {
    if (!isBytes(pool) || pool.buffer !== buffer) continue;
    const used = byteOffset - pool.byteOffset;
    if (used >= 0 && used <= pool.length) return new Uint8Array(buffer, byteOffset, pool.length - used);
  }
  return undefined;
}
