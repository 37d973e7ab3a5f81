import fs from 'node:fs';
import { codedError } from '../errors.js';
import { heapAddon } from '../native/heap-addon.js';
import { capturedVariable } from './closures.js';

type Loader = (id: string) => unknown;

interface Builtin {
  readonly loaded: boolean;
  readonly exports: unknown;
}

interface Loaders {
  readonly require: Loader;
  readonly binding: Loader;
  readonly builtins: ReadonlyMap<string, Builtin>;
}

const LOADERS_SOURCE = 'node:internal/bootstrap/realm';

let loaders: Loaders | undefined;

/** For a failed check of a private interface. `what` is a clause, such as "the timer lists were not found". */
export function unknownRuntime(what: string): Error {
  return codedError(
    'ERR_FORK_UNKNOWN_RUNTIME',
    `forkall cannot fork safely on Node ${process.version}: ${what}. ` +
      'Use a version of Node that this forkall supports, or update forkall.',
  );
}

/** One of Node's own modules, such as 'internal/timers'. The caller checks the parts that it uses. */
export function internalModule<T>(id: string): T {
  const { require, builtins } = (loaders ??= findLoaders());
  if (!builtins.has(id)) throw unknownRuntime(`it has no module ${id}`);
  return require(id) as T;
}

/** As `internalModule`, but undefined for a module that this thread has not loaded, and so has no state. */
export function loadedInternalModule<T>(id: string): T | undefined {
  const builtin = (loaders ??= findLoaders()).builtins.get(id);
  if (builtin === undefined) throw unknownRuntime(`it has no module ${id}`);
  return builtin.loaded ? (builtin.exports as T) : undefined;
}

/** One of Node's C++ bindings, such as 'timers'. The caller checks the parts that it uses. */
export function internalBinding<T>(name: string): T {
  const { binding } = (loaders ??= findLoaders());
  try {
    return binding(name) as T;
  } catch {
    throw unknownRuntime(`it has no binding ${name}`);
  }
}

/** Node hands its private `require` to each of its modules, and node:fs keeps it, to load parts of itself late. */
function findLoaders(): Loaders {
  // Programs wrap and mock the functions of fs, but hardly all of them.
  const candidates = new Set<unknown>();
  for (const key of Object.keys(fs)) {
    const { value, get } = Object.getOwnPropertyDescriptor(fs, key)!;
    candidates.add(capturedVariable(get ?? value, 'require'));
  }
  // A wrapper may hold its own module's `require`, which sees the same variables but loads no private module.
  const found = [...candidates].filter((fn) => heapAddon().locationOf(fn)?.file === LOADERS_SOURCE);
  const require = found.length === 1 ? (found[0] as Loader) : undefined;
  const binding = capturedVariable<Loader>(require, 'internalBinding');
  const builtins = capturedVariable<{ map?: Loaders['builtins'] }>(require, 'BuiltinModule')?.map;
  if (require && typeof binding === 'function' && builtins?.get('fs')?.exports === fs) {
    return { require, binding, builtins };
  }
  throw unknownRuntime('the loader of its internal modules was not found');
}
