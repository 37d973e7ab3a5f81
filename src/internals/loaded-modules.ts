import { heapAddon } from '../native/heap-addon.js';
import { capturedVariable } from './closures.js';
import { internalModule, loadedInternalModule, unknownRuntime } from './node.js';

/** A file that this thread has imported or required. */
export interface LoadedModule {
  /** A path, or a URL. */
  readonly file: string;
  /** What it exports, or undefined until it has been evaluated. */
  exports(): unknown;
}

type RequireCache = Record<string, { loaded?: boolean; exports?: unknown } | undefined>;
type ImportCache = ReadonlyMap<string, Record<string, ImportJob | undefined>>;

interface ImportJob {
  module?: { getStatus(): number; getNamespace(): object };
}

/** v8::Module::kEvaluated. */
const EVALUATED = 4;

/**
 * Returns a function that lists the modules, among those whose file matches, that have come since its last call.
 * It costs next to nothing when there are none, however many are loaded.
 */
export function watchModules(files: RegExp): () => LoadedModule[] {
  const seen = new WeakSet<object>();
  let last: { required?: RequireCache; additions?: number | undefined; imports?: number } = {};

  const isNew = (file: string, entry: unknown): boolean =>
    files.test(file) && typeof entry === 'object' && entry !== null && !seen.has(entry) && !!seen.add(entry);

  return () => {
    const found: LoadedModule[] = [];
    const required = requireCache();
    const additions = heapAddon().additionsTo(required);
    const imported = importCache();
    const imports = imported?.size ?? 0;
    const sameRequired =
      required === last.required && additions !== undefined && additions === last.additions;
    if (sameRequired && imports === last.imports) return found;

    for (const file of sameRequired ? [] : Object.keys(required)) {
      const module = required[file];
      if (isNew(file, module))
        found.push({ file, exports: () => (module!.loaded ? module!.exports : undefined) });
    }
    imported?.forEach((jobs, file) => {
      if (isNew(file, jobs)) found.push({ file, exports: () => namespaceOf(jobs) });
    });
    last = { required, additions, imports };
    return found;
  };
}

function requireCache(): RequireCache {
  const cache = internalModule<{ Module?: { _cache?: RequireCache } }>('internal/modules/cjs/loader').Module
    ?._cache;
  if (typeof cache !== 'object') throw unknownRuntime('the cache of required modules was not found');
  return cache;
}

/** Undefined in a thread that has imported nothing. */
function importCache(): ImportCache | undefined {
  const module = loadedInternalModule<Record<string, unknown>>('internal/modules/esm/loader');
  if (module === undefined) return undefined;
  const loader = capturedVariable<{ loadCache?: ImportCache }>(
    module.getOrInitializeCascadedLoader,
    'cascadedLoader',
  );
  if (loader === null) return undefined;
  if (typeof loader?.loadCache?.size !== 'number')
    throw unknownRuntime('the cache of imported modules was not found');
  return loader.loadCache;
}

function namespaceOf(jobs: Record<string, ImportJob | undefined>): object | undefined {
  const job = jobs.javascript;
  if (job === undefined) return undefined;
  if (typeof job === 'object' && !('module' in job))
    throw unknownRuntime('an imported module was not found in its job');
  return job.module?.getStatus() === EVALUATED ? job.module.getNamespace() : undefined;
}
