// Native code is not watched. So loading an addon is no act only if it is known to leave nothing private, and then the
// first call into it is the act.
import { type AnyFunction, wrap } from '../internals/wrap.js';
import type { KnownAddon } from './known-package.js';

/** Native code reads the environment unseen, and a mold that preloads it may not have the same variables. */
export function loadsSafely({ variables }: KnownAddon): boolean {
  return variables === undefined || !Object.keys(process.env).some((name) => variables.test(name));
}

/** Hears of each addon that has loaded, through require() or not. Returns "stop". */
export function afterAddonLoads(listener: (module: { exports: unknown }, file: string) => void): () => void {
  return wrap(process, 'dlopen', (dlopen, self, args) => {
    const result = Reflect.apply(dlopen, self, args);
    listener(args[0] as { exports: unknown }, String(args[1]));
    return result;
  });
}

/**
 * Calls `onUse` before each call of a function, a class or a static method that an addon exports, and at once if it has
 * one that cannot be wrapped. Never undone: callers keep these functions, and a mold that preloads more is watched again.
 */
export function guardExports(
  module: { exports: unknown },
  { keepsNothing = [] }: KnownAddon,
  onUse: () => void,
): void {
  if (keepsNothing === true) return;
  const seen = new Set<unknown>();
  const guard = (holder: object, name: string): void => {
    const property = Object.getOwnPropertyDescriptor(holder, name)!;
    let value: unknown = property.value;
    if (!('value' in property)) return onUse();
    if (Object(value) !== value || seen.has(value)) return;
    if (typeof value === 'function') {
      if (holder === module.exports && keepsNothing.includes(name)) return;
      value = standIn(value as AnyFunction, onUse);
      if (!Reflect.defineProperty(holder, name, { value })) return onUse();
    }
    seen.add(value);
    // The methods of a prototype need an instance, which only a guarded call gives.
    for (const key of Object.getOwnPropertyNames(value)) if (key !== 'prototype') guard(value as object, key);
  };
  guard(module, 'exports');
}

/** For a function or a class. Its properties can be replaced, as those of a native class often cannot. */
function standIn(original: AnyFunction, onUse: () => void): AnyFunction {
  function guarded(this: unknown, ...args: unknown[]): unknown {
    onUse();
    if (new.target === undefined) return Reflect.apply(original, this, args);
    return Reflect.construct(original, args, new.target === guarded ? original : new.target);
  }
  guarded.prototype = original.prototype as object | undefined;
  if (guarded.prototype?.constructor === original) Reflect.set(guarded.prototype, 'constructor', guarded);
  for (const key of Reflect.ownKeys(original)) {
    if (key === 'prototype' || key === 'arguments' || key === 'caller') continue;
    Object.defineProperty(guarded, key, {
      ...Object.getOwnPropertyDescriptor(original, key),
      configurable: true,
    });
  }
  return guarded;
}
