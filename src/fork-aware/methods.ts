import { isProxy } from 'node:util/types';
import type { Source } from './slot.js';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** A method as it is on one object, and the function that the wrapper gives out for it. */
interface Entry {
  readonly key: PropertyKey;
  method: Method;
  object: object;
  forwarder: Method;
}

const PLAIN_KEYS: readonly PropertyKey[] = ['length', 'name', 'prototype', 'arguments', 'caller'];

/** The functions that a wrapper gives out. Each calls the object of whichever process it is called in. */
export class Methods {
  readonly #slot: Source;
  readonly #wrapper: object;
  readonly #entries = new Map<PropertyKey, Entry>();
  #latest: Entry | undefined;

  constructor(slot: Source, wrapper: object) {
    this.#slot = slot;
    this.#wrapper = wrapper;
  }

  /** The same function at each look-up, so that it can be added as a listener and removed again. */
  forwarderOf(key: PropertyKey, method: Method, object: object): Method {
    const latest = this.#latest;
    if (latest !== undefined && latest.method === method && latest.key === key) return latest.forwarder;
    let entry = this.#entries.get(key);
    if (entry !== undefined && entry.object !== object && entry.forwarder !== entry.method)
      follow(entry, object);
    if (entry?.method !== method) {
      entry = { key, method, object, forwarder: method };
      if (key !== 'constructor' && !isClass(method)) entry.forwarder = this.#forward(entry);
      this.#entries.set(key, entry);
    }
    this.#latest = entry;
    return entry.forwarder;
  }

  /** A function that the program stores through the wrapper comes back as itself. */
  noteAssigned(key: PropertyKey, method: Method, object: object): void {
    this.#entries.set(key, { key, method, object, forwarder: method });
    this.#latest = undefined;
  }

  #forward(entry: Entry): Method {
    const slot = this.#slot;
    const wrapper = this.#wrapper;
    const currentMethod = (object: object): Method => {
      if (entry.object !== object) follow(entry, object);
      return entry.method;
    };
    function forwarder(this: unknown, ...args: unknown[]): unknown {
      const object = slot.current();
      const method = currentMethod(object);
      if (new.target !== undefined) return Reflect.construct(method, args);
      const result = Reflect.apply(method, this === wrapper || this === undefined ? object : this, args);
      return result === object ? wrapper : result;
    }
    const { name, length, prototype } = entry.method as Method & { prototype: unknown };
    Object.defineProperties(forwarder, { name: { value: name }, length: { value: length } });
    forwarder.prototype = prototype;
    if (isPlain(entry.method)) return forwarder;

    // Slower to call, so only for a function with properties of its own, such as a mock or `sql.unsafe`.
    return new Proxy(forwarder, {
      get(target, key) {
        if (key in Function.prototype || key === 'prototype') return Reflect.get(target, key) as unknown;
        return Reflect.get(currentMethod(slot.current()), key) as unknown;
      },
      set: (_, key, value) => Reflect.set(currentMethod(slot.current()), key, value),
      has: (target, key) => key in target || key in currentMethod(slot.current()),
    });
  }
}

/** Moves an entry to a new object. Its method may be another function there: a closure over that object's state. */
function follow(entry: Entry, object: object): void {
  const shared = Reflect.getPrototypeOf(object) as Record<PropertyKey, unknown> | null;
  const wasShared = !Object.hasOwn(entry.object, entry.key) && shared?.[entry.key] === entry.method;
  const method = wasShared ? entry.method : (Reflect.get(object, entry.key) as unknown);
  if (typeof method !== 'function') throw new TypeError(`${String(entry.key)} is not a function`);
  if (method !== entry.forwarder) entry.method = method as Method;
  entry.object = object;
}

function isPlain(method: Method): boolean {
  return !isProxy(method) && Reflect.ownKeys(method).every((key) => PLAIN_KEYS.includes(key));
}

/** Classes are values, not methods: they keep their identity. This includes those written as functions. */
function isClass(method: Method): boolean {
  const descriptor = Reflect.getOwnPropertyDescriptor(method, 'prototype');
  const prototype = descriptor?.value as object | null | undefined;
  if (typeof prototype !== 'object' || prototype === null) return false;
  if (!descriptor!.writable && prototype.constructor === method) return true;
  return Reflect.ownKeys(prototype).some((key) => key !== 'constructor');
}
