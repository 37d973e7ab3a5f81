// The modules that a run loads: in which order, who imports whom, and what each found when it ran.
import { fileURLToPath } from 'node:url';
import { pathOf } from '../../internals/functions.js';
import { requireCache } from '../../internals/loaded-modules.js';
import {
  aroundEvaluation,
  aroundRequire,
  beforeImportCalls,
  ImportedModule,
  parentOf,
  type RequiredModule,
} from '../../internals/module-hooks.js';
import { undoAll } from '../../internals/wrap.js';
import { installedFolderOf } from '../../packages/installed.js';
import { isOurs } from '../sites.js';
import { shapeOf } from './shape.js';
import { snapshotGlobals, type GlobalsSnapshot } from './globals.js';

/** Plain data, since it goes from the process that ran the module to the one that may preload it. */
export interface ModuleNote {
  readonly file: string;
  /** Set if the ES module loader has it. */
  url?: string;
  /** Set if require() has loaded it. */
  required?: boolean;
  importer?: string;
  imports: string[];
  /** Its place in the order of loading, and the last place taken by what it imported. -1 until it has run. */
  order: number;
  lastImport: number;
  /** Set if it was asked for from outside its package, or after that had loaded: an index into the snapshots. */
  snapshot?: number;
  /** The variables that it read, of those that the program has changed. */
  variables?: Record<string, string | null>;
  listsVariables?: boolean;
  /** Of its exports at the end, if other packages have it in common. */
  shape?: number;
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

export class ModuleRecord {
  readonly notes = new Map<string, ModuleNote>();
  readonly snapshots: GlobalsSnapshot[] = [];
  /** The files that require() is loading, outermost first. */
  readonly loading: string[] = [];
  /** ES modules that are about to run, in that order. */
  #linked: [ModuleNote, ImportedModule][] = [];
  readonly #urls = new Set<string>();
  #lastSnapshot = '';
  #count = 0;

  /** Returns "stop". */
  watch(listener: Listener): () => void {
    return undoAll([
      aroundRequire((module, file, load) => {
        if (isOurs({ file })) return load();
        if (this.loading.length === 0) this.#noteEvaluated();
        const note = this.#noteRequired(module, file);
        this.loading.push(file);
        listener.boundary(file);
        // Not caught: Node would show this line above the program's error.
        try {
          return load();
        } finally {
          if (!module.loaded) note.problem ??= 'it threw';
          else listener.loaded(file, module.exports);
          this.loading.pop();
          this.#noteChildren(note, module);
          listener.boundary(file);
        }
      }),
      beforeImportCalls((specifier, importer) => {
        if (/^(node:)?process$/.test(String(specifier))) listener.importsProcess(pathOf(String(importer)));
      }),
      aroundEvaluation((url, evaluate) => {
        for (const file of this.#noteGraph(url)) listener.importsProcess(file);
        try {
          return evaluate();
        } finally {
          this.#noteEvaluated();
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
      this.#noteChildren(this.#noteRequired(module, file), module);
    }
    for (const url of ImportedModule.urls()) this.#noteGraph(url);
    this.#noteEvaluated();
  }

  /** The modules that have run, in order. */
  finished(): ModuleNote[] {
    this.#noteEvaluated();
    const cache = requireCache();
    const notes = [...this.notes.values()].filter((note) => note.order >= 0);
    for (const note of notes) {
      if (note.required && !(note.file in cache)) note.problem ??= 'it was taken out of require.cache';
    }
    return notes.sort((a, b) => a.order - b.order);
  }

  /** Notes how the run has left the globals, and the libraries that several modules use. */
  noteEnd(): void {
    this.#snapshot();
    for (const [file, importers] of importersByFile(this.notes.values())) {
      const note = this.notes.get(file);
      const folder = installedFolderOf(file);
      const isCommon =
        importers.length > 1 && importers.some((other) => installedFolderOf(other.file) !== folder);
      if (note !== undefined && folder !== undefined && isCommon) note.shape = shapeOfExports(note);
    }
  }

  noteOf(file: string): ModuleNote {
    let note = this.notes.get(file);
    if (note === undefined) this.notes.set(file, (note = { file, imports: [], order: -1, lastImport: -1 }));
    return note;
  }

  #noteRequired(module: RequiredModule, file: string): ModuleNote {
    const note = this.noteOf(file);
    if (note.required) note.problem ??= 'it is loaded more than once';
    note.required = true;
    note.order = note.lastImport = this.#count++;
    const parent = parentOf(module);
    note.importer ??= parent?.filename ?? this.loading.at(-1);
    if (isFromOutside(note) || (parent?.loaded && this.loading.at(-1) !== note.importer))
      note.snapshot = this.#snapshot();
    return note;
  }

  #noteChildren(note: ModuleNote, module: RequiredModule): void {
    for (const { filename } of module.children)
      if (filename && !isOurs({ file: filename })) note.imports.push(filename);
    note.lastImport = this.#count - 1;
  }

  /** Returns the new modules of the graph that import node:process. */
  #noteGraph(url: string, importer?: string, found = new Set<string>()): Set<string> {
    const module = url.startsWith('file:') && !this.#urls.has(url) ? ImportedModule.at(url) : undefined;
    if (module === undefined) return found;
    this.#urls.add(url);
    const file = fileURLToPath(url);
    if (isOurs({ file })) return found;
    const note = this.noteOf(file);
    if (/[?#]/.test(url)) note.problem ??= 'a loader has changed its URL';
    note.url ??= url;
    note.importer ??= importer;
    if (module.imports === undefined) note.problem ??= 'its imports are not known';
    else if (module.awaits) note.problem ??= 'it has a top-level await';
    for (const imported of module.imports ?? []) {
      if (imported === 'node:process') found.add(file);
      if (imported.startsWith('node:')) continue;
      const path = imported.startsWith('file:') ? fileURLToPath(imported) : imported;
      if (!isOurs({ file: path })) note.imports.push(path);
      this.#noteGraph(imported, file, found);
    }
    this.#linked.push([note, module]);
    return found;
  }

  /** Nothing announces the evaluation of one ES module, so each is taken to have found the globals as they are soon after. */
  #noteEvaluated(): void {
    let snapshot: number | undefined;
    this.#linked = this.#linked.filter(([note, module]) => {
      if (note.order >= 0) return false;
      if (module.state !== 'evaluated') return module.state !== 'failed';
      note.order = note.lastImport = this.#count++;
      if (isFromOutside(note)) note.snapshot = snapshot ??= this.#snapshot();
      return false;
    });
  }

  #snapshot(): number {
    const snapshot = snapshotGlobals();
    const text = JSON.stringify(snapshot);
    if (text !== this.#lastSnapshot) this.snapshots.push(snapshot);
    this.#lastSnapshot = text;
    return this.snapshots.length - 1;
  }
}

function isFromOutside({ file, importer }: ModuleNote): boolean {
  const folder = installedFolderOf(file);
  return folder !== undefined && (importer === undefined || folder !== installedFolderOf(importer));
}

export function importersByFile(notes: Iterable<ModuleNote>): Map<string, ModuleNote[]> {
  const importers = new Map<string, ModuleNote[]>();
  for (const note of notes) {
    for (const file of note.imports) (importers.get(file) ?? importers.set(file, []).get(file)!).push(note);
  }
  return importers;
}

export function shapeOfExports({ file, url, required }: ModuleNote): number {
  return shapeOf(required ? requireCache()[file]?.exports : ImportedModule.at(url)?.exports, true);
}
