// Sees modules load, in the same way on every Node: module.registerHooks is missing on 20, and hears of no evaluation.
import Module from 'node:module';
import { types } from 'node:util';
import { optionValue } from './diagnostics.js';
import { importCache } from './loaded-modules.js';
import { internalBinding, internalModule, unknownRuntime } from './node.js';
import { hookModules, undoAll, wrap } from './wrap.js';

hookModules.add(import.meta.url);

export interface RequiredModule {
  readonly filename: string | null;
  readonly loaded: boolean;
  readonly exports: unknown;
  readonly children: readonly RequiredModule[];
  readonly parent?: RequiredModule | null;
}

interface ModuleWrap {
  readonly url: string;
  readonly hasAsyncGraph?: boolean;
  isGraphAsync?(): boolean;
  getStatus(): number;
  getNamespace(): object;
  evaluate(timeout: number, breakOnSigint: boolean): Promise<unknown>;
}

interface Job {
  readonly url: string;
  readonly module?: ModuleWrap;
  readonly linked?: ArrayLike<Job> | Promise<ArrayLike<Job>>;
}

/** v8::Module::Status. */
const STATES = ['unlinked', 'unlinked', 'linked', 'evaluating', 'evaluated', 'failed'] as const;

/** What Node's ES module loader holds for a URL: an ES module, or its stand-in for a module of another kind. */
export class ImportedModule {
  readonly #job: Job;

  static at(url: string | undefined): ImportedModule | undefined {
    const cache = importCache();
    // The cache's own `get` wants to know the type.
    const jobs = (cache && Map.prototype.get.call(cache, url)) as Record<string, Job | undefined> | undefined;
    const job = jobs?.javascript ?? jobs?.json;
    return typeof job === 'object' ? new ImportedModule(job) : undefined;
  }

  static urls(): string[] {
    const urls: string[] = [];
    importCache()?.forEach((_, url) => urls.push(url));
    return urls;
  }

  private constructor(job: Job) {
    this.#job = job;
  }

  get state(): (typeof STATES)[number] {
    return STATES[this.#job.module?.getStatus() ?? 0] ?? 'failed';
  }

  /** The URLs of its static imports. Undefined while they are not known. */
  get imports(): string[] | undefined {
    const { linked } = this.#job;
    const jobs = types.isPromise(linked) ? settledValue(linked) : linked;
    return jobs === undefined ? undefined : Array.from(jobs as ArrayLike<Job>, (job) => job.url);
  }

  /** Whether it, or what it imports, has a top-level await. True where that cannot be told. */
  get awaits(): boolean {
    if (this.state === 'unlinked') return true;
    const wrapped = this.#job.module!;
    return wrapped.isGraphAsync?.() ?? wrapped.hasAsyncGraph ?? true;
  }

  get exports(): object | undefined {
    return this.state === 'evaluated' ? this.#job.module!.getNamespace() : undefined;
  }

  /** For a linked module that does not await. False if it threw. */
  evaluate(): boolean {
    this.#job.module!.evaluate(-1, false).catch(() => {});
    return this.state === 'evaluated';
  }
}

function settledValue(promise: Promise<unknown>): unknown {
  const { getPromiseDetails } = internalBinding<{ getPromiseDetails?(promise: object): unknown[] }>('util');
  const [state, value] = getPromiseDetails?.(promise) ?? [];
  return state === 1 ? value : undefined;
}

/** Runs `around` for each file that require() loads for the first time. Returns "stop". */
export function aroundRequire(
  around: (module: RequiredModule, file: string, load: () => unknown) => unknown,
) {
  if (!('load' in Module.prototype)) throw unknownRuntime('its loading of modules cannot be watched');
  return wrap<RequiredModule>(Module.prototype, 'load', (original, module, args) =>
    around(module, args[0] as string, () => Reflect.apply(original, module, args)),
  );
}

/**
 * Hears what each require() has given, also from the cache and through createRequire. `file` is left out where the
 * module had it already, and `request` where it was only resolved: a tracer answers from a cache of its own. Returns "stop".
 */
export function afterRequireCalls(
  listener: (module: RequiredModule, file: string | undefined, request?: string) => void,
): () => void {
  return undoAll([
    wrap<RequiredModule | undefined>(Module.prototype, 'require', (original, module, args) => {
      const had = module?.children?.length;
      const exports: unknown = Reflect.apply(original, module, args);
      if (had !== undefined) listener(module!, module!.children[had]?.filename ?? undefined, String(args[0]));
      return exports;
    }),
    wrap(Module, '_resolveFilename', (original, self, args) => {
      const file: unknown = Reflect.apply(original, self, args);
      if (args[1] && typeof file === 'string' && file.startsWith('/'))
        listener(args[1] as RequiredModule, file);
      return file;
    }),
  ]);
}

/** Runs `around` for each graph of ES modules that is about to be evaluated, with its root. Returns "stop". */
export function aroundEvaluation(around: (url: string, evaluate: () => unknown) => unknown): () => void {
  const prototype = internalBinding<{ ModuleWrap?: { prototype: object } }>('module_wrap').ModuleWrap
    ?.prototype;
  if (!prototype || !('evaluate' in prototype)) throw unknownRuntime('its ES modules cannot be watched');
  const names = ['evaluate', 'evaluateSync'].filter((name) => name in prototype);
  return undoAll(
    names.map((name) =>
      wrap<ModuleWrap>(prototype, name, (original, module, args) => {
        const evaluate = () => Reflect.apply(original, module, args);
        return module.url?.startsWith('file:') ? around(module.url, evaluate) : evaluate();
      }),
    ),
  );
}

/** Node's loader of ES modules. */
export function moduleLoader(): object | undefined {
  const { getOrInitializeCascadedLoader } = internalModule<{ getOrInitializeCascadedLoader?(): object }>(
    'internal/modules/esm/loader',
  );
  return getOrInitializeCascadedLoader?.();
}

/** Runs `around` for each import(), with the URL of the module that calls it. Returns "stop". */
export function aroundImportCalls(
  around: (specifier: string, importer: string, load: () => Promise<object>) => unknown,
): () => void {
  const loader = moduleLoader();
  if (!loader || !('import' in loader)) throw unknownRuntime('its calls of import() cannot be watched');
  return wrap(loader, 'import', (original, self, args) =>
    around(String(args[0]), String(args[1]), () => Reflect.apply(original, self, args) as Promise<object>),
  );
}

/** The module that first required this one. Reading `parent` in the usual way can warn. */
export function parentOf(module: RequiredModule): RequiredModule | undefined {
  return optionValue('--pending-deprecation') ? undefined : (module.parent ?? undefined);
}

/** Whether node was started with a loader, whose hooks require() passes by. */
export function startedWithLoader(): boolean {
  return optionValue<string[]>('--experimental-loader').length > 0;
}

/** The loader for each file extension, which tools such as ts-node replace. */
export const extensionLoaders = (): object => (Module as unknown as { _extensions: object })._extensions;
