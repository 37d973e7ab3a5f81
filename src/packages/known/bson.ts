import { capturedVariable } from '../../internals/closures.js';
import { unknownRuntime } from '../../internals/node.js';
import { heapAddon } from '../../native/heap-addon.js';
import { type RandomState, stateRepair } from '../randomness/random-state.js';
import { copiesOf, type Exports, exported } from '../copies.js';
import { findAtLoad } from '../find-at-load.js';
import type { KnownPackage } from '../known-package.js';

interface ObjectIdClass {
  index?: unknown;
  getInc?: unknown;
  PROCESS_UNIQUE?: Uint8Array | null;
}

const FILES = /\/(bson(\.node)?\.[cm]js|objectid\.js)(\?|$)/;

const copies = copiesOf(FILES, recognise);

/** An ObjectId is the time in seconds, five random bytes drawn once in a process, and a counter. */
export const bson: KnownPackage = {
  name: 'bson',
  tested: ['4', '5', '6', '7'],
  // The counter's start. The first id draws the five bytes, and is private: its caller may keep it.
  safe: [{ kinds: ['random'], when: 'loading', files: /^lib\/(bson(\.node)?\.[cm]js|objectid\.js)$/ }],
  keepsRandomState: true,
  watch: findAtLoad(FILES, copies),
  repair: stateRepair('bson', copies),
};

function recognise(exports: Exports, file: string): RandomState | undefined {
  const ObjectId = exported(exports, 'ObjectId') as ObjectIdClass | undefined;
  if (typeof ObjectId?.getInc !== 'function' || typeof ObjectId.index !== 'number') return undefined;
  if (processBytes(ObjectId) === undefined)
    throw unknownRuntime(`the process id of bson was not found in ${file}`);
  return { pool: () => processBytes(ObjectId), renew: () => renewCounter(ObjectId) };
}

/** Null until the first id. Newer versions keep them on the class. */
function processBytes(ObjectId: ObjectIdClass): Uint8Array | null | undefined {
  if ('PROCESS_UNIQUE' in ObjectId) return ObjectId.PROCESS_UNIQUE;
  return capturedVariable<Uint8Array>(ObjectId, 'PROCESS_UNIQUE');
}

function renewCounter(ObjectId: ObjectIdClass): void {
  const bytes = new Uint8Array(3);
  heapAddon().fillWithEntropy(bytes);
  ObjectId.index = (bytes[0]! << 16) | (bytes[1]! << 8) | bytes[2]!;
}
