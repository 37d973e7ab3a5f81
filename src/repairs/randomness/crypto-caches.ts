import type { ForkPlan, Repair } from '../../fork/repair.js';
import { isMainThread } from '../../internals/threads.js';
import { mayHaveWorkers } from '../../internals/handles.js';
import { confirmCryptoCaches, cryptoCaches as loadedCaches } from '../../internals/random-caches.js';
import { type RandomState, stateRepair } from '../../packages/randomness/random-state.js';

let caches: RandomState[] | undefined;

/** The bytes that randomInt, randomUUID and randomUUIDv7 draw in advance, in node:crypto and in WebCrypto. */
export const cryptoCaches: Repair = {
  ...stateRepair('crypto-caches', (plan) => (caches ??= findCaches(plan)) ?? []),
  safeInParent: true,
};

function findCaches(plan: ForkPlan): RandomState[] | undefined {
  // Even if the main thread has no use for them: a Worker may have, and cannot refuse the fork.
  if (isMainThread() && (loadedCaches() !== undefined || mayHaveWorkers(plan))) confirmCryptoCaches();
  return loadedCaches()?.map((pool) => ({ pool }));
}
