// Hears of the use of a name, whether that is a function, a class or a getter.
import { beforeCall, replace, type AnyFunction } from '../../internals/wrap.js';

type Undo = () => void;

/** A class that has two names has one proxy. */
const proxies = new WeakMap<object, object>();

/** Calls `listener` before each call, `new` or read. It may change the arguments. Returns "undo". */
export function beforeUse(
  holder: object,
  name: string,
  listener: (args: unknown[], self: unknown) => void,
): Undo {
  const { get, value } = Object.getOwnPropertyDescriptor(holder, name) as { get?: unknown; value?: unknown };
  if (get !== undefined) {
    return wrapGetter(holder, name, (read, self) => {
      listener([], self);
      return read();
    });
  }
  if (typeof value !== 'function' || !/^_?[A-Z]/.test(name)) return beforeCall(holder, name, listener);
  if (proxies.has(value)) return replace(holder, name, proxies.get(value));
  const [proxy, stop] = proxyOf(value as AnyFunction, listener);
  proxies.set(value, proxy);
  const restore = replace(holder, name, proxy);
  return () => {
    proxies.delete(value);
    stop();
    restore();
  };
}

/** A function that can be called, constructed and extended as the original can, and "stop". */
export function proxyOf(
  original: AnyFunction,
  listener: (args: unknown[], self: unknown) => void,
): [AnyFunction, Undo] {
  const traps: ProxyHandler<AnyFunction> = {
    apply(target, self, args: unknown[]) {
      listener(args, self);
      return Reflect.apply(target, self, args);
    },
    construct(target, args: unknown[], newTarget) {
      listener(args, undefined);
      return Reflect.construct(target, args, newTarget === proxy ? target : newTarget) as object;
    },
  };
  const proxy = new Proxy(original, traps);
  return [proxy, () => void (delete traps.apply, delete traps.construct)];
}

/** As `wrap`, for a getter. */
export function wrapGetter(
  holder: object,
  name: string,
  around: (read: () => unknown, self: unknown) => unknown,
): Undo {
  const original = Object.getOwnPropertyDescriptor(holder, name)!.get!;
  let isActive = true;
  function get(this: unknown): unknown {
    return isActive ? around(() => original.call(this), this) : original.call(this);
  }
  Reflect.defineProperty(holder, name, { get });
  return () => {
    isActive = false;
    if (Object.getOwnPropertyDescriptor(holder, name)?.get === get)
      Reflect.defineProperty(holder, name, { get: original });
  };
}

/** Makes each field of a result, but for `constants`, take its value from `read` until it is set. */
export function readFieldsThrough(
  result: object,
  constants: readonly string[],
  read: (field: string) => unknown,
): void {
  for (const field of Object.keys(result).filter((key) => !constants.includes(key))) {
    Object.defineProperty(result, field, {
      get: () => read(field),
      set(this: object, value: unknown) {
        Reflect.defineProperty(this, field, { value, writable: true, enumerable: true, configurable: true });
      },
    });
  }
}
