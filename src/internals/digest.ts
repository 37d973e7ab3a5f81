// A hash of all that can be reached from a value, which comes out the same in another process that has the same state.
// It runs no getter and no trap of the program's.
import Module from 'node:module';
import { types } from 'node:util';
import { orElse } from '../errors.js';
import { heapAddon } from '../native/heap-addon.js';
import { scriptOf } from './functions.js';
import { internalBinding } from './node.js';

/** Where a digest ends. */
export interface Boundary {
  /** Gives a name to an object that is not to be entered. */
  nameOf(object: object): string | undefined;
  /** A function of this script, whose scopes are not to be entered. Asked once for each script. */
  outsideFunctionOf(script: string): object | undefined;
  /** Whether the large scopes of a script, which are those of its top level, are to be left out. */
  skipsVariablesOf(script: string): boolean;
}

/** Functions whose variables are read alike. */
interface Closures {
  readonly innerOnly: boolean;
  readonly largest: number;
  readonly functions: object[];
  done: number;
}

const closures = (innerOnly: boolean, largest = 2 ** 30): Closures => ({
  innerOnly,
  largest,
  functions: [],
  done: 0,
});

/** Variables. */
const LARGEST_CALL = 40;

/** Values. More would take too long, so such a thing has no digest. */
const LIMIT = 200_000;
const LONGEST_BYTES = 2 ** 22;

/** Reading these takes a stack, or formats one. */
const CALLS = new Set<PropertyKey>(['arguments', 'caller']);

interface Inspection {
  getProxyDetails(value: object, showProxy: true): unknown[] | undefined;
  getPromiseDetails(value: object): unknown[];
}

const { hash } = process.getBuiltinModule('node:crypto');
const { toString: sourceOf } = Function.prototype;
const { getOwnPropertyDescriptor, getPrototypeOf, isExtensible, ownKeys } = Reflect;

/** Undefined if there is too much, or something that cannot be read, such as a running generator. */
export function digestOf(root: unknown, boundary: Boundary): string | undefined {
  // An ES module's export throws until it has been initialised.
  return orElse(() => new Walk(boundary).run(root));
}

class Walk {
  readonly #boundary: Boundary;
  readonly #parts: unknown[] = [];
  readonly #places = new Map<object, number>();
  readonly #objects: object[] = [];
  /** Of Node's own functions, only what a call has made counts: the rest is the state of Node. */
  readonly #closures = { all: closures(false), ofNode: closures(true), small: closures(false, LARGEST_CALL) };
  readonly #byScript = new Map<string, Closures>();
  readonly #weak: { collection: object; done: number }[] = [];

  constructor(boundary: Boundary) {
    this.#boundary = boundary;
  }

  run(root: unknown): string | undefined {
    this.#add(root);
    for (let done = 0; done < this.#objects.length;) {
      for (; done < this.#objects.length; done++)
        if (!this.#enter(this.#objects[done]!) || this.#parts.length > LIMIT) return undefined;
      this.#addVariables();
      this.#addWeakEntries();
    }
    return hash('sha1', this.#parts.join('\0'), 'base64');
  }

  #add(value: unknown): void {
    if (typeof value === 'symbol') return void this.#parts.push(value.description);
    if (Object(value) !== value) return void this.#parts.push(typeof value, value);
    const object = value as object;
    if (!this.#places.has(object)) this.#places.set(object, this.#objects.push(object) - 1);
    this.#parts.push(this.#places.get(object));
  }

  #addAll(values: Iterable<unknown>): void {
    for (const value of values) this.#add(value);
    this.#parts.push(';');
  }

  /** False if it cannot be read. */
  #enter(object: object): boolean {
    const name = this.#boundary.nameOf(object);
    if (name !== undefined) return (this.#parts.push(name), true);
    if (types.isProxy(object)) return (this.#addAll(inspection().getProxyDetails(object, true)!), true);
    const prototype = getPrototypeOf(object);
    if (prototype === Module.prototype || isBuiltInPrototype(object)) return true;
    if (typeof object === 'function' && !this.#enterFunction(object)) return true;
    const isPlain = prototype === Object.prototype || prototype === Array.prototype;
    if (!isPlain && ArrayBuffer.isView(object))
      return this.#addBytes(new Uint8Array(object.buffer, object.byteOffset, object.byteLength));
    if (Array.isArray(object) && object.length > LIMIT) return false;
    if (!isPlain && !this.#addContents(object)) return false;
    this.#addAll([prototype, isExtensible(object)]);
    const isError = !isPlain && types.isNativeError(object);
    for (const key of ownKeys(object)) {
      if (isError ? key === 'stack' : typeof object === 'function' && CALLS.has(key)) continue;
      const property = getOwnPropertyDescriptor(object, key)!;
      this.#parts.push(typeof key === 'symbol' ? key.description : key);
      if ('value' in property) this.#add(property.value);
      else this.#addAll([property.get, property.set]);
    }
    return true;
  }

  /** False for one of Node's, whose properties do not count. */
  #enterFunction(fn: object): boolean {
    const script = scriptOf(fn);
    const isBuiltIn = isBuiltInScript(script);
    this.#parts.push(script, sourceOf.call(fn).length);
    (isBuiltIn ? this.#closures.ofNode : this.#closuresOf(script!)).functions.push(fn);
    if (!isBuiltIn) return true;
    // Only a bound function has any.
    const bound = heapAddon().hiddenValuesOf(fn);
    this.#addAll([getOwnPropertyDescriptor(fn, 'name')?.value, ...(script === undefined ? bound : [])]);
    return script === undefined && bound.length > 0;
  }

  #closuresOf(script: string): Closures {
    let list = this.#byScript.get(script);
    if (list !== undefined) return list;
    list = this.#boundary.skipsVariablesOf(script) ? this.#closures.small : this.#closures.all;
    const outside = this.#boundary.outsideFunctionOf(script);
    // As if it had been read.
    if (outside !== undefined) list.functions.splice(list.done++, 0, outside);
    this.#byScript.set(script, list);
    return list;
  }

  #addContents(object: object): boolean {
    this.#addAll(heapAddon().hiddenValuesOf(object));
    if (typeof object === 'function') return true;
    if (sizeOf(object) > LIMIT) return false;
    if (types.isMap(object)) Map.prototype.forEach.call(object, (value, key) => this.#addAll([key, value]));
    else if (types.isSet(object)) this.#addAll(Set.prototype.values.call(object));
    else if (types.isWeakMap(object) || types.isWeakSet(object))
      this.#weak.push({ collection: object, done: 0 });
    else if (types.isRegExp(object)) this.#add(Reflect.get(RegExp.prototype, 'source', object));
    else if (types.isDate(object)) this.#add(Date.prototype.getTime.call(object));
    else if (types.isPromise(object)) this.#addAll(inspection().getPromiseDetails(object));
    else if (types.isAnyArrayBuffer(object)) return this.#addBytes(new Uint8Array(object));
    return !types.isGeneratorObject(object) && !types.isMapIterator(object) && !types.isSetIterator(object);
  }

  #addBytes(bytes: Uint8Array): boolean {
    return bytes.length <= LONGEST_BYTES && this.#parts.push(hash('sha1', bytes, 'base64')) > 0;
  }

  #addVariables(): void {
    for (const list of Object.values(this.#closures)) {
      const { functions, done, innerOnly, largest } = list;
      if (done < functions.length) this.#addAll(heapAddon().variablesOf(functions, done, innerOnly, largest));
      list.done = functions.length;
    }
  }

  /** Only the holder of a key can get at an entry. */
  #addWeakEntries(): void {
    for (const weak of this.#weak) {
      const { collection } = weak;
      const read = types.isWeakMap(collection) ? WeakMap.prototype.get : WeakSet.prototype.has;
      for (; weak.done < this.#objects.length; weak.done++) {
        const value: unknown = Reflect.apply(read, collection, [this.#objects[weak.done]]);
        if (value !== undefined && (value !== false || read === WeakMap.prototype.get))
          this.#addAll([weak.done, value]);
      }
    }
  }
}

const inspection = (): Inspection => internalBinding<Inspection>('util');

function sizeOf(object: object): number {
  const prototype = types.isMap(object) ? Map.prototype : types.isSet(object) ? Set.prototype : undefined;
  return prototype === undefined ? 0 : (Reflect.get(prototype, 'size', object) as number);
}

export const isBuiltInScript = (script: string | undefined): boolean => script?.startsWith('node:') ?? true;

function isBuiltInPrototype(object: object): boolean {
  const constructor: unknown = getOwnPropertyDescriptor(object, 'constructor')?.value;
  if (typeof constructor !== 'function' || types.isProxy(constructor)) return false;
  return (
    getOwnPropertyDescriptor(constructor, 'prototype')?.value === object &&
    isBuiltInScript(scriptOf(constructor))
  );
}
