import type { Repair } from '../../fork/repair.js';
import { type LoadedModule, watchModules } from '../../internals/loaded-modules.js';
import { newerCopies } from './newer-copies.js';
import { type RandomState, stateRepair } from './random-state.js';

export type Exports = Readonly<Record<string, unknown>>;

/** A package is known by what its files hold, not by its folder: it may have any name, and any number of copies. */
export interface KnownPackage {
  readonly name: string;
  /** The newest major version whose source the repair was written against. */
  readonly newestMajor: number;
  /** Matches the paths and URLs of the files that may hold its state. */
  readonly files: RegExp;
  /** If such a file is the package's: the state that it keeps. */
  recognise(exports: Exports, file: string): RandomState | undefined;
}

export function packageRepair(known: KnownPackage): Repair {
  const newModules = watchModules(known.files);
  const unexamined = new Set<LoadedModule>();
  const states: RandomState[] = [];

  function find(): RandomState[] {
    for (const module of newModules()) unexamined.add(module);
    for (const module of unexamined) {
      const exports = module.exports();
      if (exports === undefined) continue;
      // If this throws, the module stays, and refuses the next fork too.
      const state = known.recognise(exports as Exports, module.file);
      if (state !== undefined) states.push(state);
      unexamined.delete(module);
    }
    return states;
  }

  return { ...stateRepair(known.name, find), inspect: () => newerCopies(known.name, known.newestMajor) };
}

/** One export of a file that may be anybody's, and so may be a primitive, or have getters that throw. */
export function exported(exports: Exports, name: string): unknown {
  try {
    return Object.hasOwn(exports, name) ? exports[name] : undefined;
  } catch {
    return undefined;
  }
}
