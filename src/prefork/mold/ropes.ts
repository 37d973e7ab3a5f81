import { createRequire } from 'node:module';
import { getHeapStatistics } from 'node:v8';
import { orElse } from '../../errors.js';
import { memoryAddon } from '../../native/memory-addon.js';

/**
 * Joins the concatenated strings that a request may read, so that no worker has to. Returns how many, or undefined
 * on an unknown V8. Keep it the only export: the addon learns from it what a module looks like.
 */
export function joinRopes(servers: unknown): number | undefined {
  const globals = Object.keys(globalThis).map((name) => Object.getOwnPropertyDescriptor(globalThis, name));
  const roots = [servers, globals, createRequire(import.meta.url).cache];
  // Ropes that share their parts can stand for far more text than they take.
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return orElse(() => memoryAddon().joinRopes(roots, Math.min(used / 2, (limit - used) / 16), joinRopes));
}
