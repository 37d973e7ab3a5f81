import { heapAddon } from '../native/heap-addon.js';

/**
 * The objects and functions that a function's closure holds, innermost scope first. V8 shares one scope among all
 * the functions made in it, so this includes what its siblings use, but not what an ES module imports or exports.
 * Bound and native functions hold nothing.
 */
export function capturedBy(fn: unknown): unknown[] {
  return heapAddon().capturedBy(fn);
}

/** What the variable `name` in a function's closure holds: null if that is no object, undefined if there is none. */
export function capturedVariable<T extends object>(fn: unknown, name: string): T | null | undefined {
  return heapAddon().capturedVariable(fn, name) as T | null | undefined;
}

/** Sets a variable of a function's closure, which holds a string, to ''. Returns false if there is no such variable. */
export function emptyCapturedString(fn: unknown, name: string): boolean {
  return heapAddon().emptyCapturedString(fn, name);
}

/**
 * All live functions that were made in the same scope of the source as `fn`, by any run of it.
 * Slow: this collects garbage and visits the whole heap.
 */
export function closuresLike(fn: unknown): object[] {
  return heapAddon().closuresLike(fn);
}
