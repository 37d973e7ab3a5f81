// The one way in which forkall replaces a function of Node's, for a while or for good.

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** The URLs of the modules whose frames stand between a caller and a hook of ours. */
export const hookModules = new Set([import.meta.url]);

/** Runs in place of a function, and decides whether and how to call it. */
export type Around<This = unknown> = (original: AnyFunction, self: This, args: unknown[]) => unknown;

/**
 * Puts a function that calls `around` in the place of `holder[name]`, with the same name, length and properties.
 * Returns "undo". Code that has kept or wrapped the replacement is then left with one test of a variable for each call.
 */
export function wrap<This = unknown>(holder: object, name: PropertyKey, around: Around<This>): () => void {
  const original = Reflect.get(holder, name) as AnyFunction;
  let active: Around<This> | undefined = around;
  // A method, so that like most built-ins it is no constructor and has no prototype.
  const { replacement } = {
    replacement(this: This, ...args: unknown[]): unknown {
      return active === undefined ? Reflect.apply(original, this, args) : active(original, this, args);
    },
  };
  for (const key of Reflect.ownKeys(original)) {
    if (key === 'prototype' || key === 'arguments' || key === 'caller') continue;
    Object.defineProperty(replacement, key, Object.getOwnPropertyDescriptor(original, key)!);
  }
  const given = propertiesOf(replacement);
  const restore = replace(holder, name, replacement);
  return () => {
    active = undefined;
    // What someone has set on it, such as a patch of `process.hrtime.bigint`, would go with it.
    const now = propertiesOf(replacement);
    if (now.length === given.length && now.every((part, index) => Object.is(part, given[index]))) restore();
  };
}

/** Each key, and its value or getter. */
function propertiesOf(object: object): unknown[] {
  return Reflect.ownKeys(object).flatMap((key) => {
    const { value, get } = Object.getOwnPropertyDescriptor(object, key) as { value?: unknown; get?: unknown };
    return [key, get ?? value];
  });
}

/** Calls `listener` before each call of `holder[name]`, if there is such a function. Returns "undo". */
export function beforeCall<This = unknown>(
  holder: object,
  name: PropertyKey,
  listener: (args: unknown[], self: This) => void,
): () => void {
  if (typeof Reflect.get(holder, name) !== 'function') return () => {};
  return wrap<This>(holder, name, (original, self, args) => {
    listener(args, self);
    return Reflect.apply(original, self, args);
  });
}

/** As `beforeCall`, for a class. The listener may change the arguments. */
export function beforeNew(holder: object, name: string, listener: (args: unknown[]) => void): () => void {
  const original = Reflect.get(holder, name) as new (...args: unknown[]) => object;
  const traps: ProxyHandler<typeof original> = {
    construct(target, args, newTarget) {
      listener(args);
      return Reflect.construct(target, args, newTarget) as object;
    },
  };
  const restore = replace(holder, name, new Proxy(original, traps));
  return () => {
    delete traps.construct;
    restore();
  };
}

/**
 * Calls `listener` before each use of a plain property, until that is set. Returns "undo". The listener may return in a
 * fork, where the property is plain again and has another value.
 */
export function beforeAccess(
  holder: object,
  name: string,
  listener: (verb: 'read' | 'set') => void,
): () => void {
  const describe = () => Object.getOwnPropertyDescriptor(holder, name);
  const plain = describe()!;
  if (!('value' in plain)) return () => {};
  const get = (): unknown => {
    listener('read');
    const now = describe()!;
    return ('value' in now ? now : plain).value;
  };
  const set = (value: unknown): void => {
    listener('set');
    Object.defineProperty(holder, name, { ...plain, value });
  };
  Object.defineProperty(holder, name, { get, set, enumerable: true, configurable: true });
  return () => {
    if (describe()?.get === get) Object.defineProperty(holder, name, plain);
  };
}

/** Sets a property, of any kind. "Undo" leaves alone what someone else has put there since. */
export function replace(holder: object, name: PropertyKey, value: unknown): () => void {
  const before = Object.getOwnPropertyDescriptor(holder, name);
  const enumerable = before?.enumerable ?? false;
  Reflect.defineProperty(holder, name, { value, enumerable, writable: true, configurable: true });
  return () => {
    if (Object.getOwnPropertyDescriptor(holder, name)?.value !== value) return;
    if (before === undefined) Reflect.deleteProperty(holder, name);
    else Reflect.defineProperty(holder, name, before);
  };
}

/** One "undo" for many, newest first. It may be called again. */
export function undoAll(undos: (() => void)[]): () => void {
  return () => {
    for (const undo of undos.splice(0).reverse()) undo();
  };
}
