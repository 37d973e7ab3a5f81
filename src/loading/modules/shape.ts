// A short description of a value that is alike in all processes, and changes when the value is configured or patched.
import { types } from 'node:util';
import { capturedBy } from '../../internals/closures.js';
import { locationOf } from '../../internals/functions.js';

/** Of the properties that are looked at, for one value. */
const BUDGET = 600;

/** Runs none of the program's code. With `closures`, it also looks at the objects that the top functions hold. */
export function shapeOf(root: unknown, closures = false): number {
  const seen = new Set<unknown>();
  const queue: [value: unknown, depth: number][] = [[root, 0]];
  let hash = 0;
  const add = (text: string): void => {
    for (let i = 0; i < Math.min(text.length, 200); i++)
      hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  };
  let holders = closures ? 2 : 0;
  for (const [value, depth] of queue) {
    if (Object(value) !== value) add(String(value));
    if (Object(value) !== value || seen.has(value) || types.isProxy(value) || value === globalThis) continue;
    seen.add(value);
    if (typeof value === 'function') add(String(locationOf(value)?.line));
    if (typeof value === 'function' && depth <= 1 && holders-- > 0) {
      // Of these, only whether they have grown: they are also caches, and other modules.
      for (const held of capturedBy(value)) add(String(sizeOf(held as object)));
    }
    if (ArrayBuffer.isView(value)) continue;
    add(String(sizeOf(value as object)));
    if (depth === 3 || queue.length > BUDGET) continue;
    for (const key of Reflect.ownKeys(value as object).slice(0, BUDGET)) {
      if (typeof value !== 'function' || !FUNCTION_KEYS.has(key))
        queue.push([peek(value as object, key), depth + 1]);
    }
  }
  return hash;
}

const FUNCTION_KEYS = new Set<PropertyKey>(['name', 'length', 'caller', 'arguments']);

function sizeOf(value: object): number {
  if (types.isProxy(value) || ArrayBuffer.isView(value) || value === globalThis || value === process)
    return 0;
  if (types.isMap(value)) return Reflect.get(Map.prototype, 'size', value);
  if (types.isSet(value)) return Reflect.get(Set.prototype, 'size', value);
  return Array.isArray(value) ? value.length : Reflect.ownKeys(value).length;
}

/** The value, or else the getter. */
export function peek(object: object, key: PropertyKey): unknown {
  try {
    const descriptor = Object.getOwnPropertyDescriptor(object, key);
    return descriptor?.get ?? descriptor?.value;
  } catch {
    // An export of an ES module that has not run.
    return undefined;
  }
}
