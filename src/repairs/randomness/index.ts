import type { Repair } from '../../fork/repair.js';
import { cryptoCaches } from './crypto-caches.js';
import { dnsIds } from './dns-ids.js';
import { mathRandom } from './math-random.js';
import { openssl } from './openssl.js';
import { builtInMasks } from '../../packages/randomness/websocket-masks.js';

/** Each `child` step also works alone, without its `prepare`, which is how a carried Worker runs it. */
export const randomnessRepairs: Repair[] = [openssl, mathRandom, cryptoCaches, dnsIds, builtInMasks];
