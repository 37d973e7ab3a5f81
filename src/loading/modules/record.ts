// The modules that a run loads: in which order, who imports whom, and what each found when it ran.
import { fileURLToPath } from 'node:url';
import { pathOf } from '../../internals/functions.js';
import { requireCache } from '../../internals/loaded-modules.js';
import {
  afterRequireCalls,
  aroundEvaluation,
  aroundImportCalls,
  aroundRequire,
  ImportedModule,
  parentOf,
  type RequiredModule,
} from '../../internals/module-hooks.js';
import { undoAll } from '../../internals/wrap.js';
import { isTracer, loadsInAnyOrder } from '../../packages/index.js';
import { installedFolderOf } from '../../packages/installed.js';
import { callStack, isNodes, isOurs, type Frame } from '../sites.js';
import { Snapshots } from './snapshots.js';

/** Plain data, since it goes from the process that ran the module to the one that may preload it. */
export interface ModuleNote {
  readonly file: string;
  /** Set if the ES module loader has it. */
  url?: string;
  /** Set if require() has loaded it. */
  required?: boolean;
  /** The module that had it loaded, if that is known. */
  importer?: string | undefined;
  /** Set if a library's function asked for it, and not the top level of a module or the program's own code. */
  byCall?: boolean;
  /** What it imported as it loaded, and what its functions have asked for since. */
  imports: string[];
  laterImports: string[];
  /** Its place in the order of loading, or -1 until it has run. An ES module comes after its imports. */
  order: number;
  /** The first and the last place that it takes, with all that it brings in. */
  start: number;
  end: number;
  /** The require() calls of its top level, each with the last place that was taken when it returned. */
  requests?: [request: string, place: number][];
  /** For an ES module that required something before it had a place: the last place that was taken then. */
  runsAfter?: number;
  /** An index into the snapshots, for a library module that may be loaded on its own. */
  snapshot?: number;
  /** The variables that it read, of those that the program has changed. */
  variables?: Record<string, string | null>;
  listsVariables?: boolean;
  /** Why each worker has to load it for itself. */
  problem?: string;
}

export interface Listener {
  /** A module begins or ends. */
  boundary(file: string): void;
  /** require() has run a file. */
  loaded(file: string, exports: unknown): void;
  /** A module imports node:process, and has not used it yet. */
  importsProcess(file: string): void;
}

const begun = new WeakSet<object>();

/** Node also puts a file into require.cache when it has only read the names of its exports. */
export const hasBegun = (module: object): boolean => begun.has(module);

export class ModuleRecord {
  readonly notes = new Map<string, ModuleNote>();
  readonly snapshots = new Snapshots();
  /** The files that require() is loading, outermost first. */
  readonly loading: string[] = [];
  /** Every file that require() has given or resolved since this was cleared. */
  readonly asked = new Set<string>();
  /** Every module that has taken a place, in that order. */
  readonly placed: ModuleNote[] = [];
  /** Only a mold that has stopped needs one for each file, and preloading needs none. */
  takesSnapshots: 'packages' | 'files' | 'none' = 'packages';
  /** ES modules that are about to run, in that order. */
  readonly #linked = new Map<string, [ModuleNote, ImportedModule]>();
  readonly #urls = new Set<string>();
  /** What import() has given, and to whom. */
  readonly #imported: [namespace: object, importer: string][] = [];
  readonly #importSets = new WeakMap<string[], Set<string>>();
  #count = 0;

  /** Returns "stop". */
  watch(listener: Listener): () => void {
    return undoAll([
      aroundRequire((module, file, load) => {
        if (isOurs({ file })) return load();
        const parent = parentOf(module)?.filename ?? undefined;
        const isImported = this.#linked.has(parent ?? file);
        if (this.takesSnapshots !== 'none' && (isImported || this.loading.length === 0))
          this.#noteEvaluated(this.#linkedUpTo(isImported ? (parent ?? file) : undefined), true);
        const note = this.#noteRequired(file, parent);
        if (parent !== undefined) note.byCall = this.#isByCall(parent, file);
        if (this.#needsSnapshot(note))
          note.snapshot = this.snapshots.take(!note.byCall && !isFromOutside(note));
        this.loading.push(file);
        begun.add(module);
        listener.boundary(file);
        // Not caught: Node would show this line above the program's error.
        try {
          return load();
        } finally {
          if (!module.loaded) note.problem ??= 'it threw';
          else listener.loaded(file, module.exports);
          note.end = this.#count - 1;
          this.loading.pop();
          listener.boundary(file);
        }
      }),
      afterRequireCalls(({ filename }, file, request) => {
        if (file !== undefined) this.#noteImport(filename ?? '', file);
        if (request !== undefined && filename === this.loading.at(-1))
          (this.noteOf(filename).requests ??= []).push([request, this.#count - 1]);
      }),
      aroundImportCalls((specifier, importer, load) => {
        if (/^(node:)?process$/.test(specifier)) listener.importsProcess(pathOf(importer));
        const loaded = load();
        loaded.then(
          (namespace) => this.#imported.push([namespace, pathOf(importer)]),
          () => {},
        );
        return loaded;
      }),
      aroundEvaluation((url, evaluate) => {
        for (const file of this.#noteGraph(url)) listener.importsProcess(file);
        try {
          return evaluate();
        } finally {
          this.#noteEvaluated(this.takesSnapshots === 'none' ? this.#linkedBelow(pathOf(url)) : undefined);
        }
      }),
    ]);
  }

  /** Notes what has been loaded unwatched, as if all of it had found the present globals. */
  noteUnwatched(): void {
    for (const [file, module] of Object.entries(
      requireCache() as Record<string, RequiredModule | undefined>,
    )) {
      if (!module?.loaded || !Array.isArray(module.children) || isOurs({ file })) continue;
      const note = this.#noteRequired(file, parentOf(module)?.filename ?? undefined);
      note.imports = module.children.flatMap(({ filename }) => filename ?? []);
    }
    for (const url of ImportedModule.urls()) this.#noteGraph(url);
    this.#noteEvaluated();
    const snapshot = this.snapshots.take();
    for (const note of this.notes.values()) {
      note.snapshot = snapshot;
      // Nothing tells a library's imports from what its functions asked for.
      note.byCall = installedFolderOf(note.importer ?? '') !== undefined;
    }
  }

  /** The modules that have run, in order. */
  finished(): ModuleNote[] {
    this.#noteEvaluated();
    const cache = requireCache();
    const notes = [...this.notes.values()].filter((note) => note.order >= 0);
    for (const note of notes) {
      if (note.required && !(note.file in cache)) note.problem ??= 'it was taken out of require.cache';
    }
    notes.sort((a, b) => a.order - b.order);
    for (const note of notes) {
      const importer = this.notes.get(note.importer ?? '');
      if (importer !== undefined && !note.byCall && note.order < importer.order)
        importer.start = Math.min(importer.start, note.start);
    }
    return notes;
  }

  /** Notes how the run has left the globals, and who has asked for what with import(). */
  noteEnd(): void {
    this.#noteEvaluated();
    this.snapshots.take();
    const notes = new Map(
      Array.from(this.notes.values(), (note) => [ImportedModule.at(note.url)?.exports, note]),
    );
    for (const [namespace, importer] of this.#imported.splice(0)) {
      const note = notes.get(namespace);
      if (note === undefined || !this.notes.has(importer)) continue;
      this.noteOf(importer).laterImports.push(note.file);
      if (note.importer === undefined) [note.importer, note.byCall] = [importer, isLibrary(importer)];
    }
  }

  noteOf(file: string): ModuleNote {
    let note = this.notes.get(file);
    if (note === undefined) {
      note = { file, imports: [], laterImports: [], order: -1, start: -1, end: -1 };
      this.notes.set(file, note);
    }
    return note;
  }

  #place(note: ModuleNote): void {
    note.order = note.start = note.end = this.#count++;
    this.placed.push(note);
  }

  #needsSnapshot(note: ModuleNote): boolean {
    if (this.takesSnapshots === 'none' || !isLibrary(note.file)) return false;
    return this.takesSnapshots === 'files' || note.byCall || isFromOutside(note);
  }

  #noteRequired(file: string, parent: string | undefined): ModuleNote {
    const note = this.noteOf(file);
    if (note.required) note.problem ??= 'it is loaded more than once';
    note.required = true;
    this.#place(note);
    note.importer = parent ?? note.importer ?? this.loading.at(-1);
    return note;
  }

  /** Whether the top level of a module is running. */
  #isLoading(file: string): boolean {
    return (
      this.loading.at(-1) === file || ImportedModule.at(this.notes.get(file)?.url)?.state === 'evaluating'
    );
  }

  #isByCall(parent: string, file: string): boolean {
    if (isLibrary(parent)) return !this.#isLoading(parent);
    // A library can ask in the program's name.
    return isLibrary(file) && isLibrary(callerOfRequire());
  }

  #noteImport(parent: string, file: string): void {
    if (file === parent || isOurs({ file }) || isOurs({ file: parent })) return;
    // What a tracer loads from within its hook is not the module's doing.
    const isHooks = isTracer(parent);
    if (!isHooks) this.asked.add(file);
    const add = (files: string[] | undefined) => files && this.#addOnce(files, file);
    // createRequire takes any path.
    const note = this.notes.get(parent) ?? this.notes.get(callerOfRequire());
    if (note !== undefined && this.#isLoading(note.file)) return void add(note.imports);
    add(note?.laterImports);
    if (!isHooks) add(this.notes.get(this.loading.at(-1) ?? '')?.imports);
  }

  #addOnce(files: string[], file: string): void {
    let set = this.#importSets.get(files);
    if (set === undefined) this.#importSets.set(files, (set = new Set(files)));
    if (set.size < set.add(file).size) files.push(file);
  }

  /** Returns the new modules of the graph that import node:process. */
  #noteGraph(url: string, importer?: string, found = new Set<string>()): Set<string> {
    const module = url.startsWith('file:') && !this.#urls.has(url) ? ImportedModule.at(url) : undefined;
    if (module === undefined) return found;
    this.#urls.add(url);
    const file = fileURLToPath(url);
    if (isOurs({ file })) return found;
    const note = this.noteOf(file);
    if (/[?#]/.test(url) && !loadsInAnyOrder(file)) note.problem ??= 'a loader has changed its URL';
    note.url ??= url;
    note.importer ??= importer;
    if (module.imports === undefined) note.problem ??= 'its imports are not known';
    else if (module.awaits) note.problem ??= 'it has a top-level await';
    for (const imported of module.imports?.flatMap(withoutWrapper) ?? []) {
      if (imported === 'node:process') found.add(file);
      const path = imported.startsWith('file:') ? fileURLToPath(imported) : imported;
      if (!isOurs({ file: path })) note.imports.push(path);
      this.#noteGraph(imported, file, found);
    }
    if (note.order < 0) this.#linked.set(file, [note, module]);
    return found;
  }

  /**
   * Nothing announces the evaluation of one ES module, so each is taken to have found the globals as they are soon
   * after. `haveBegun` says that those of the files that are evaluating have begun to run.
   */
  #noteEvaluated(files: Iterable<string> = this.#linked.keys(), haveBegun = false): void {
    let snapshot: number | undefined;
    for (const file of files) {
      const [note, { state }] = this.#linked.get(file)!;
      if (note.order >= 0 || state === 'evaluated' || state === 'failed') this.#linked.delete(file);
      if (note.order >= 0) continue;
      if (state === 'evaluating' && haveBegun) note.runsAfter ??= this.#count - 1;
      if (state !== 'evaluated') continue;
      this.#place(note);
      if (this.#needsSnapshot(note)) note.snapshot = snapshot ??= this.snapshots.take();
    }
  }

  *#linkedUpTo(last: string | undefined): Generator<string> {
    for (const file of this.#linked.keys()) {
      yield file;
      if (file === last) return;
    }
  }

  /** Preloading runs a few modules at a time, out of thousands that are linked. */
  #linkedBelow(root: string): string[] {
    const files = new Set([root]);
    for (const file of files) for (const next of this.#linked.get(file)?.[0].imports ?? []) files.add(next);
    return [...files].filter((file) => this.#linked.has(file));
  }
}

/** import-in-the-middle puts a module of its own before each that a tracer patches, which comes and goes with its importer. */
function withoutWrapper(url: string): string[] {
  const imports = /[?&]iitm=true$/.test(url) ? ImportedModule.at(url)?.imports : undefined;
  return imports?.filter((imported) => !imported.endsWith('/lib/register.js')) ?? [url];
}

function isFromOutside({ file, importer }: ModuleNote): boolean {
  const folder = installedFolderOf(file);
  return folder !== undefined && (importer === undefined || folder !== installedFolderOf(importer));
}

export const isLibrary = (file: string): boolean => installedFolderOf(file) !== undefined;

/** Node's frames, and perhaps a tracer's, stand between the caller's require function and us. */
function callerOfRequire(): string {
  const stack = callStack().filter((frame) => !isOurs(frame));
  const first = stack.findIndex((frame) => !isNodes(frame));
  const below = stack.findIndex((frame, at) => at > first && isNodes(frame));
  const isRequire = (frame: Frame | undefined) => frame?.file === 'node:internal/modules/helpers';
  const isTraced = !stack.slice(0, first).some(isRequire) && isRequire(stack[below]);
  return stack[isTraced ? below + 1 : first]?.file ?? '';
}
