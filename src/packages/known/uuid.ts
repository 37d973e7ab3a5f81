import { capturedVariable } from '../../internals/closures.js';
import { heapAddon } from '../../native/heap-addon.js';
import { type RandomState, stateRepair } from '../randomness/random-state.js';
import { copiesOf, type Exports, exported } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

export const uuid: KnownPackage = {
  name: 'uuid',
  tested: ['8', '9', '11', '14'],
  keepsRandomState: true,
  repair: stateRepair('uuid', copiesOf(/\/(rng|v1|v7)\.js(\?|$)/, recognise)),
};

function recognise(exports: Exports): RandomState | undefined {
  const main = exported(exports, 'default') ?? exports;

  // Up to version 13, all random bytes come from a pool.
  const pool = capturedVariable<Uint8Array>(main, 'rnds8Pool');
  if (pool) return { pool: () => pool };

  // Up to version 10, v1 keeps a random node id in a variable of its own.
  if (capturedVariable(main, '_nodeId') !== undefined && capturedVariable(main, '_clockseq') !== undefined) {
    return { renew: () => renewNodeId(capturedVariable<number[]>(main, '_nodeId')) };
  }

  const state = capturedVariable<{ node?: unknown; msecs?: number; seq?: number }>(main, '_state');
  // Without a node id, v1 and v6 draw one, and a clock sequence with it.
  if (state && exported(exports, 'updateV1State')) return { renew: () => void (state.node &&= undefined) };
  if (state && exported(exports, 'updateV7State')) return { renew: () => advanceSequence(state) };
  return undefined;
}

function renewNodeId(id: number[] | null | undefined): void {
  if (!id) return;
  const bytes = new Uint8Array(id.length);
  heapAddon().fillWithEntropy(bytes);
  for (let i = 0; i < id.length; i++) id[i] = bytes[i]!;
  // The multicast bit marks an id that is no network card's.
  id[0]! |= 1;
}

/** Within a millisecond v7 counts on from a random number. A random leap parts the children and keeps ids in order. */
function advanceSequence(state: { seq?: number }): void {
  if (state.seq === undefined) return;
  const leap = new Uint32Array(1);
  heapAddon().fillWithEntropy(new Uint8Array(leap.buffer));
  const unsigned = state.seq >>> 0;
  state.seq = (unsigned + (leap[0]! % Math.ceil((2 ** 32 - unsigned) / 2))) | 0;
}
