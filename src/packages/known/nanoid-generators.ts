// From nanoid 6, each generator that customAlphabet returns has a pool of its own: a string, in its closure.
import { isMainThread } from 'node:worker_threads';
import { capturedBy, capturedVariable, closuresLike, emptyCapturedString } from '../../internals/closures.js';
import { unknownRuntime } from '../../internals/node.js';
import type { Exports } from '../copies.js';
import type { RandomState } from '../randomness/random-state.js';

/** For each generator, by its table of characters, which lives as long as it does: a function in its scope. */
const scopes = new WeakMap<object, object>();
const tables = new Set<WeakRef<object>>();
let forgetter: FinalizationRegistry<WeakRef<object>> | undefined;

/** Finds the generators of one copy of nanoid. A build without pools has no state. */
export function recogniseGenerators(exports: Exports, file: string): RandomState | undefined {
  const { nanoid, random, customAlphabet } = exports;
  const holdsNoMoreThanItsModule = capturedBy(nanoid).length === capturedBy(random).length;
  if (holdsNoMoreThanItsModule) return undefined;

  if (!track(nanoid) || !emptyCapturedString(nanoid, 'pool')) {
    throw unknownRuntime(`the pools of nanoid's generators were not found in ${file}`);
  }
  if (isMainThread) trackLaterGenerators(customAlphabet as (alphabet: string) => object, file);
  closuresLike(nanoid).forEach(track);
  return { renew: emptyPools };
}

function track(fn: unknown): boolean {
  const table = capturedVariable(fn, 'charCodes');
  if (!table || capturedVariable(fn, 'poolNext') === undefined) return false;
  remember(table, fn as object);
  return true;
}

function remember(table: object, fn: object): void {
  if (scopes.has(table)) return;
  scopes.set(table, fn);
  const reference = new WeakRef(table);
  tables.add(reference);
  (forgetter ??= new FinalizationRegistry((dead) => tables.delete(dead))).register(table, reference);
}

function emptyPools(): void {
  for (const reference of tables) {
    const table = reference.deref();
    if (table !== undefined && !emptyCapturedString(scopes.get(table), 'pool')) {
      throw unknownRuntime("the pool of one of nanoid's generators could not be emptied");
    }
  }
}

/**
 * Searching the heap at every fork would take too long, and an ES module's exports cannot be wrapped. But each new
 * generator builds its table with Uint8Array.from, to which it passes a function from its own scope.
 */
function trackLaterGenerators(customAlphabet: (alphabet: string) => object, file: string): void {
  const isTracked = () => scopes.has(capturedVariable(customAlphabet('ab'), 'charCodes')!);
  if (isTracked()) return;
  const original = Uint8Array.from;
  function from(this: unknown, ...args: unknown[]): object {
    const result = Reflect.apply(original, this, args) as object;
    const [source, map] = args;
    if (typeof source === 'string' && capturedVariable(map, 'poolNext') !== undefined)
      remember(result, map as object);
    return result;
  }
  Reflect.defineProperty(Uint8Array, 'from', { value: from, writable: true, configurable: true });
  if (!isTracked()) throw unknownRuntime(`new generators of nanoid cannot be followed in ${file}`);
}
