import { inspect, type InspectOptions } from 'node:util';
import { codedError } from '../errors.js';
import { Methods, type Method } from './methods.js';
import type { Source } from './slot.js';

type Properties = Record<PropertyKey, unknown>;

/** A Proxy that passes every operation to the slot's current object. `sample` is that object, if it exists yet. */
export function wrap<T extends object>(slot: Source<T>, sample: T | undefined): T {
  const outward = (value: unknown, object: T): unknown => (value === object ? wrapper : value);

  const wrapper: T = new Proxy(standIn(slot, sample), {
    // The object itself is the receiver of getters and setters: private fields and built-ins reject a Proxy.
    get(target, key) {
      const object = slot.current();
      const value = (object as Properties)[key];
      if (value === object) return wrapper;
      if (typeof value === 'function') return methods.forwarderOf(key, value as Method, object);
      // JSON.stringify leaves out whatever is callable, unless it has a toJSON.
      if (value === undefined && key === 'toJSON' && typeof target !== typeof object) return () => object;
      return value;
    },
    set(_, key, value, receiver) {
      const object = slot.current();
      if (receiver !== wrapper) return Reflect.set(object, key, value, receiver);
      if (typeof value === 'function') methods.noteAssigned(key, value as Method, object);
      return Reflect.set(object, key, value);
    },
    has: (_, key) => Reflect.has(slot.current(), key),
    deleteProperty: (_, key) => Reflect.deleteProperty(slot.current(), key),
    ownKeys: () => Reflect.ownKeys(slot.current()),
    getPrototypeOf: () => Reflect.getPrototypeOf(slot.current()),
    setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(slot.current(), prototype),

    // A Proxy may call a property permanent only if its target agrees, and nothing here outlasts a fork.
    getOwnPropertyDescriptor(target, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(slot.current(), key);
      if (descriptor === undefined) return undefined;
      if (Array.isArray(target) && key === 'length') return { ...descriptor, writable: true };
      return { ...descriptor, configurable: true };
    },
    defineProperty(_, key, descriptor) {
      if (descriptor.configurable === false) throw cannotFix();
      return Reflect.defineProperty(slot.current(), key, descriptor);
    },
    preventExtensions() {
      throw cannotFix();
    },

    apply(_, receiver, args) {
      const object = slot.current();
      return outward(Reflect.apply(callable(object), receiver, args), object);
    },
    construct(_, args, newTarget) {
      const constructor = callable(slot.current());
      return Reflect.construct(
        constructor,
        args,
        (newTarget as unknown) === wrapper ? constructor : newTarget,
      );
    },
  }) as T;
  const methods = new Methods(slot, wrapper);
  return wrapper;
}

/** The Proxy's target. It decides `typeof` and Array.isArray for good, so one of unknown kind has to be callable. */
function standIn(slot: Source, sample: object | undefined): object {
  let target: object = Array.isArray(sample) ? [] : {};
  // A bound function can be called and constructed, yet has no permanent `prototype` property.
  if (sample === undefined || typeof sample === 'function') target = function () {}.bind(undefined);
  // util.inspect bypasses the traps and looks at the target.
  return Object.setPrototypeOf(target, {
    [inspect.custom](depth: number | null, options: InspectOptions) {
      const object = slot.current();
      return typeof object === 'function' ? inspect(object, { ...options, depth }) : object;
    },
  }) as object;
}

function callable(object: object): Method {
  if (typeof object === 'function') return object as Method;
  throw misuse('is not a function. With lazy, typeof says "function" whatever the object is; leave lazy out');
}

const cannotFix = () =>
  misuse('cannot be frozen, sealed or given a permanent property, as a fork replaces it. Do that in create');

const misuse = (problem: string) =>
  codedError('ERR_FORK_AWARE_UNSUPPORTED', `This forkAware object ${problem}.`);
