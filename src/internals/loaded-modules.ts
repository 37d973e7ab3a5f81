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

interface Watcher {
  readonly files: RegExp;
  readonly seen: WeakSet<object>;
  readonly unreported: LoadedModule[];
}

const watchers: Watcher[] = [];
/** The caches as they were when they were last gone through, which is done once for all watchers. */
let last: { required?: RequireCache; additions?: number | undefined; imports?: number } = {};

/**
 * Returns a function that lists the modules, among those whose file matches, that have come since its last call.
 * It costs next to nothing when there are none, however many are loaded.
 */
export function watchModules(files: RegExp): () => LoadedModule[] {
  const unreported: LoadedModule[] = [];
  watchers.push({ files, seen: new WeakSet(), unreported });
  last = {};
  return () => {
    lookForModules();
    return unreported.splice(0);
  };
}

/** Those whose file matches, once. */
export function loadedModules(files: RegExp): LoadedModule[] {
  const list = watchModules(files);
  try {
    return list();
  } finally {
    watchers.pop();
  }
}

function lookForModules(): void {
  const required = requireCache();
  const additions = heapAddon().additionsTo(required);
  const imported = importCache();
  const imports = imported?.size ?? 0;
  const sameRequired = required === last.required && additions !== undefined && additions === last.additions;
  if (sameRequired && imports === last.imports) return;

  for (const file of sameRequired ? [] : Object.keys(required)) offer(file, required[file], exportsOf);
  imported?.forEach((jobs, file) => offer(file, jobs, namespaceOf));
  last = { required, additions, imports };
}

function offer<T extends object>(file: string, entry: T | undefined, read: (entry: T) => unknown): void {
  if (typeof entry !== 'object' || entry === null) return;
  // An indexed loop: this runs for each module and each watcher, before V8 has compiled it.
  for (let i = 0; i < watchers.length; i++) {
    const watcher = watchers[i]!;
    if (!watcher.files.test(file) || watcher.seen.has(entry)) continue;
    watcher.seen.add(entry);
    watcher.unreported.push({ file, exports: () => read(entry) });
  }
}

function exportsOf(module: { loaded?: boolean; exports?: unknown }): unknown {
  return module.loaded ? module.exports : undefined;
}

export function requireCache(): RequireCache {
  const cache = internalModule<{ Module?: { _cache?: RequireCache } }>('internal/modules/cjs/loader').Module
    ?._cache;
  if (typeof cache !== 'object') throw unknownRuntime('the cache of required modules was not found');
  return cache;
}

/** Undefined in a thread that has imported nothing. */
export function importCache(): ImportCache | undefined {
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

/** Whether the source of an imported module is still being fetched. One that could not be counts too. */
export function importsInFlight(): boolean {
  let isInFlight = false;
  importCache()?.forEach((jobs) => (isInFlight ||= Object.values(jobs).some((job) => job && !job.module)));
  return isInFlight;
}

function namespaceOf(jobs: Record<string, ImportJob | undefined>): object | undefined {
  const job = jobs.javascript;
  if (job === undefined) return undefined;
  // On Node 20 a job has no module until the source has been read.
  if (typeof job === 'object' && !('module' in job || 'modulePromise' in job))
    throw unknownRuntime('an imported module was not found in its job');
  return job.module?.getStatus() === EVALUATED ? job.module.getNamespace() : undefined;
}
