import { orElse } from '../errors.js';
import { type LoadedModule, watchModules } from '../internals/loaded-modules.js';

export type Exports = Readonly<Record<string, unknown>>;

/**
 * Returns a function that lists what `recognise` found in each loaded file that matches `files`. A copy is known by
 * what it holds, so its folder may have any name. `recognise` may throw, to refuse this fork and later ones.
 */
export function copiesOf<T>(
  files: RegExp,
  recognise: (exports: Exports, file: string) => T | undefined,
): () => readonly T[] {
  const newModules = watchModules(files);
  const unexamined = new Set<LoadedModule>();
  const found: T[] = [];

  return () => {
    for (const module of newModules()) unexamined.add(module);
    for (const module of unexamined) {
      const exports = module.exports();
      if (exports === undefined) continue;
      const copy = recognise(exports as Exports, module.file);
      // A CommonJS file that is also imported is listed twice.
      if (copy !== undefined && !found.includes(copy)) found.push(copy);
      unexamined.delete(module);
    }
    return found;
  };
}

/** One export of a file that may be anybody's, and so may be a primitive, or have getters that throw. */
export function exported(exports: Exports, name: string): unknown {
  return orElse(() => (Object.hasOwn(exports, name) ? exports[name] : undefined));
}

/** For `copiesOf`: recognises a file by one function that it exports. */
export function exportedFunction<T>(name: string): (exports: Exports) => T | undefined {
  return (exports) => {
    const value = exported(exports, name);
    return typeof value === 'function' ? (value as T) : undefined;
  };
}
