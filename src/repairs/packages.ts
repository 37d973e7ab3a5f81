import { watchModules, type LoadedModule } from '../internals/loaded-modules.js';

/** Returns a function that lists the exports of every loaded copy of a package's file. */
export function copiesOf<T>(file: RegExp): () => T[] {
  const newModules = watchModules(file);
  const modules: LoadedModule[] = [];
  return () => {
    modules.push(...newModules());
    return [...new Set(modules.map((module) => module.exports()))].filter(Boolean) as T[];
  };
}
