// While the program loads, process.env is a proxy: nothing else can see `{ ...process.env }` copy the worker's number.
import { beforeCall, replace } from '../../internals/wrap.js';

const proxies = new WeakMap<object, NodeJS.ProcessEnv>();
let watches = 0;
let wrapsClone = false;

export interface EnvironmentListener {
  /** Whether a variable differs between workers. */
  isPrivate(name: string): boolean;
  /** The private variables that a listing must show, although they are not set yet. */
  unset(): readonly string[];
  /** What a copy of the environment is to have for a private variable. Undefined if that is to count as a read. */
  copies(name: string): string | undefined;
  usesPrivate(name: string, verb: 'read' | 'set'): void;
  reads(name: string, value: string | undefined): void;
  lists(): void;
  writes(name: string): void;
}

/** Returns "stop", after which a proxy that the program has kept just passes everything on. */
export function watchEnvironment(listener: EnvironmentListener): () => void {
  const real = process.env;
  const read = (name: string | symbol): void => {
    if (typeof name !== 'string') return;
    if (listener.isPrivate(name)) listener.usesPrivate(name, 'read');
    else listener.reads(name, real[name]);
  };
  const written = (name: string | symbol): void => {
    if (typeof name !== 'string') return;
    if (listener.isPrivate(name)) listener.usesPrivate(name, 'set');
    listener.writes(name);
  };
  /** A copy reads the names of a listing one after another. */
  let unread: (string | symbol)[] = [];
  const get = (name: string | symbol): unknown => {
    const isCopied = unread.at(-1) === name && unread.pop() !== undefined;
    const value =
      isCopied && listener.isPrivate(name as string) ? listener.copies(name as string) : undefined;
    if (value === undefined) read(name);
    return value ?? Reflect.get(real, name);
  };
  const list = (): (string | symbol)[] => {
    listener.lists();
    const names = [...new Set([...Reflect.ownKeys(real), ...listener.unset()])];
    unread = names.toReversed();
    return names;
  };
  const traps: ProxyHandler<NodeJS.ProcessEnv> = {
    get: (_, name) => get(name),
    has: (_, name) => (read(name), Reflect.has(real, name)),
    set: (_, name, value) => (written(name), Reflect.set(real, name, value)),
    // To delete a variable that is not set, as the debug package does, only asks whether it is.
    deleteProperty: (_, name) => ((name in real ? written : read)(name), Reflect.deleteProperty(real, name)),
    ownKeys: list,
    // Object.keys asks this of each name, and must not count as a read.
    getOwnPropertyDescriptor: (_, name) =>
      listener.unset().includes(name as string)
        ? { get: () => proxy[name as string], enumerable: true, configurable: true }
        : Reflect.getOwnPropertyDescriptor(real, name),
  };
  const proxy = new Proxy(real, traps);
  proxies.set(proxy, real);
  const restore = replace(process, 'env', proxy);
  if (!wrapsClone) wrapClone();
  watches++;
  return () => {
    watches--;
    for (const trap of Object.keys(traps)) Reflect.deleteProperty(traps, trap);
    // Without this trap, process.env would be asked to define a property in a way that it refuses.
    traps.set = (_, name, value) => Reflect.set(real, name, value);
    restore();
  };
}

/** This stays: the program may keep the proxy, and a check for leaked globals knows each by its identity. */
function wrapClone(): void {
  wrapsClone = true;
  beforeCall(globalThis, 'structuredClone', (args) => {
    if (args.length > 0) args[0] = withRealEnvironment(args[0], watches > 0 ? undefined : 0);
  });
}

/** A proxy cannot be cloned. Gives `value`, or a copy of it that has the environment itself in the proxy's place. */
export function withRealEnvironment(value: unknown, depth = 3): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const real = proxies.get(value);
  // Cloning reads every variable.
  if (real !== undefined) return (Object.values(value), real);
  if (depth === 0 || Object.getPrototypeOf(value) !== Object.prototype) return value;
  let result = value;
  for (const [key, { value: inner }] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    const replaced = withRealEnvironment(inner, depth - 1);
    if (!Object.is(replaced, inner)) result = { ...result, [key]: replaced };
  }
  return result;
}
