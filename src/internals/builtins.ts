// Node's own modules, as its loader keeps them.
import { internalModule, unknownRuntime } from './node.js';
import { wrap } from './wrap.js';

export interface Builtin {
  /** Such as 'fs' or 'internal/timers'. */
  readonly id: string;
  readonly loaded: boolean;
  readonly exports: object;
  /** Brings the named imports up to date, also where `syncBuiltinESMExports` does not, as for node:sqlite. */
  syncExports(): void;
}

interface BuiltinClass {
  readonly map: ReadonlyMap<string, Builtin>;
  readonly prototype: Record<string, unknown>;
}

const METHODS = ['compileForInternalLoader', 'compileForPublicLoader', 'syncExports'];

function builtinClass(): BuiltinClass {
  const { BuiltinModule } = internalModule<{ BuiltinModule?: BuiltinClass }>('internal/bootstrap/realm');
  if (METHODS.every((name) => typeof BuiltinModule?.prototype[name] === 'function')) return BuiltinModule!;
  throw unknownRuntime('the loading of its own modules cannot be watched');
}

/** Loaded or not. */
export const builtins = (): ReadonlyMap<string, Builtin> => builtinClass().map;

/** Calls `listener` when a module has loaded, before whoever asked for it has its exports. Returns "stop". */
export function afterBuiltinLoads(listener: (builtin: Builtin) => void): () => void {
  return wrap<Builtin>(builtinClass().prototype, 'compileForInternalLoader', (load, builtin, args) => {
    const wasLoaded = builtin.loaded;
    const exports = Reflect.apply(load, builtin, args);
    if (!wasLoaded && builtin.loaded) listener(builtin);
    return exports;
  });
}

/** The method, of a `Builtin`, that each require or import of a built-in module by the program calls. */
export const publicLoader = (): [object, string] => [builtinClass().prototype, 'compileForPublicLoader'];

export const hasLocalStorageFile = (): boolean =>
  Boolean(
    internalModule<{ getOptionValue(name: string): unknown }>('internal/options').getOptionValue(
      '--localstorage-file',
    ),
  );
