import type { Repair } from '../../fork/repair.js';
import { bson } from './bson.js';
import { cryptoCaches } from './crypto-caches.js';
import { dnsIds } from './dns-ids.js';
import { mathRandom } from './math-random.js';
import { nanoid } from './nanoid.js';
import { openssl } from './openssl.js';
import { uuid } from './uuid.js';
import { builtInMasks, undiciMasks, wsMasks } from './websocket-masks.js';

/** Each `child` step also works alone, without its `prepare`, which is how a carried Worker runs it. */
export const randomnessRepairs: Repair[] = [
  openssl,
  mathRandom,
  cryptoCaches,
  dnsIds,
  builtInMasks,
  undiciMasks,
  wsMasks,
  nanoid,
  uuid,
  bson,
];

const REPAIRED_PACKAGES = new Set(['nanoid', 'uuid', 'bson', 'ws', 'undici']);

/** Whether children renew the random state that the package of this name keeps. */
export function isRepairedPackage(name: string): boolean {
  return REPAIRED_PACKAGES.has(name);
}
