import { heapAddon } from '../native/heap-addon.js';

const { __lookupGetter__: lookUpGetter } = Object.prototype as {
  __lookupGetter__(this: object, key: PropertyKey): unknown;
};

/**
 * Whether native code gives an own property its value, as for the globals that Node loads at their first use. Such a
 * property becomes a plain one when it is assigned to.
 */
export function isComputedNatively(object: object, key: PropertyKey): boolean {
  return heapAddon().hasAccessor(object, key) && lookUpGetter.call(object, key) === undefined;
}
