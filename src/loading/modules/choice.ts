// Which modules a mold may load ahead of their turn. Preloading changes the order of loading, so a module qualifies
// only if it, and all that it brings in, would find here what it found in the run that was recorded.
import { sourceOf } from '../bundles.js';
import { requireCache } from '../../internals/loaded-modules.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { loadsInAnyOrder } from '../../packages/index.js';
import { installedFolderOf } from '../../packages/installed.js';
import { shortPath } from '../sites.js';
import { importersByFile, shapeOfExports, type ModuleNote } from './record.js';
import { snapshotGlobals, differences, hasAsyncHooks, type GlobalsSnapshot } from './globals.js';

/** What one run of the program has loaded. */
export interface ModuleList {
  readonly modules: readonly ModuleNote[];
  readonly snapshots: readonly GlobalsSnapshot[];
  /** The variables that the program has changed, as they were at the end. */
  readonly variables: Readonly<Record<string, string | null>>;
  /** False for the modules of a serving worker, of which only the names and the imports are known. */
  readonly wasWatched: boolean;
}

/** A line of a file's opening run of requires, which does nothing with what it gets. */
const PLAIN_LINE =
  /^\s*(|\/\/.*|\/?\*.*|((const|let|var)\s[^=]+=\s*)?((\w+\.)?_\w+\()?require\((['"])[^'"]+\6\)\)?(\.\w+)?;?)\s*$/;

export class Choice {
  readonly #list: ModuleList;
  readonly #notes: Map<string, ModuleNote>;
  readonly #halfLoaded: ReadonlySet<string>;
  readonly #environment: NodeJS.ProcessEnv;
  /** For each package, the place in the order from which the program's own code may have configured it. */
  readonly #usedFrom = new Map<string, number>();
  readonly #importers: Map<string, ModuleNote[]>;
  readonly #sources = new Map<string, string>();

  constructor(list: ModuleList, environment: NodeJS.ProcessEnv) {
    this.#list = list;
    this.#notes = new Map(list.modules.map((note) => [note.file, note]));
    const cache = requireCache();
    this.#halfLoaded = new Set(
      Object.keys(cache).filter(
        (file) => cache[file]?.loaded === false && !ImportedModule.at(this.#notes.get(file)?.url)?.isWaiting,
      ),
    );
    this.#environment = environment;
    this.#importers = importersByFile(list.modules);
    for (const note of list.modules) {
      if (installedFolderOf(note.file) !== undefined) continue;
      const from = list.wasWatched ? this.#bodyRunsAfter(note) : -1;
      for (const file of note.imports) {
        const folder = installedFolderOf(file);
        const since = Math.max(from, this.#notes.get(file)?.lastImport ?? -1);
        if (folder !== undefined && since < (this.#usedFrom.get(folder) ?? Infinity))
          this.#usedFrom.set(folder, since);
      }
    }
  }

  /** The library modules that can be asked for on their own, in order. The rest come with these, or not at all. */
  get entries(): ModuleNote[] {
    return this.#list.modules.filter((note) => note.snapshot !== undefined && installedFolderOf(note.file));
  }

  isLoaded({ file, url }: Pick<ModuleNote, 'file' | 'url'>): boolean {
    if (this.#halfLoaded.has(file)) return false;
    return (
      requireCache()[file]?.loaded === true ||
      (url !== undefined && ImportedModule.at(url)?.state === 'evaluated')
    );
  }

  /** Why this entry must not be loaded now, or undefined if it may be. */
  objection(entry: ModuleNote): string | undefined {
    const changes = differences(this.#list.snapshots[entry.snapshot!]!, snapshotGlobals());
    const closure = new Set([entry.file]);
    for (const file of closure) {
      const note = this.#notes.get(file);
      const folder = installedFolderOf(file);
      const about = (problem: string) => (file === entry.file ? problem : `${shortPath(file)}: ${problem}`);
      const configurer = note && folder && this.#configurer(note, folder, entry);
      if (configurer) return about(`${configurer} may have configured it by then`);
      if (this.isLoaded(note ?? { file })) continue;
      if (note === undefined || folder === undefined) return about("it is the program's own");
      const problem = note.problem ?? this.#stateProblem(note) ?? this.#dependenceOn(changes, note);
      if (problem !== undefined) return about(problem);
      for (const imported of note.imports) closure.add(imported);
    }
    return undefined;
  }

  /** Who, of those that do not run in the mold, may change a module before `entry` uses it. */
  #configurer(note: ModuleNote, folder: string, entry: ModuleNote): string | undefined {
    if (this.#comesWith(note, entry) || loadsInAnyOrder(entry.file)) return undefined;
    if ((this.#usedFrom.get(folder) ?? Infinity) < entry.order) return 'the program';
    if (note.shape === undefined || !this.isLoaded(note)) return undefined;
    const runsEarlier = (other: ModuleNote) => other.order < entry.order && !this.#comesWith(other, entry);
    const library = this.#importers
      .get(note.file)!
      .find((other) => runsEarlier(other) && !this.isLoaded(other));
    return library && shapeOfExports(note) !== note.shape ? shortPath(library.file) : undefined;
  }

  /** Whether `entry` was the cause of its loading. */
  #comesWith(note: ModuleNote, entry: ModuleNote): boolean {
    const chain = new Set([note]);
    for (const link of chain) {
      if (link === entry) return true;
      const importer = this.#notes.get(link.importer ?? '');
      if (importer !== undefined) chain.add(importer);
    }
    return false;
  }

  #stateProblem({ file, url, required }: ModuleNote): string | undefined {
    const state = url === undefined ? undefined : ImportedModule.at(url)?.state;
    if (this.#halfLoaded.has(file) || (state !== undefined && state !== 'linked')) return 'it is half loaded';
    return state === undefined && !required && hasAsyncHooks() ? 'it has to go through a loader' : undefined;
  }

  #dependenceOn(changes: { word: string; place: string }[], note: ModuleNote): string | undefined {
    const differs = ([name, value]: [string, string | null]) => (this.#environment[name] ?? null) !== value;
    const [read] = Object.entries(note.variables ?? {}).find(differs) ?? [];
    if (read !== undefined) return `it reads ${read}, which is set later`;
    if (note.listsVariables) {
      const mayWant = (name: string) => /^debug_/i.test(name) || !listsOnlyDebug(this.#sourceOf(note));
      const [listed] =
        Object.entries(this.#list.variables).find((entry) => differs(entry) && mayWant(entry[0])) ?? [];
      if (listed !== undefined) return `it may look for ${listed}, which is set later`;
    }
    const change = changes.find(
      ({ word }) => word === '*' || new RegExp(`\\b${word}\\b`).test(this.#sourceOf(note)),
    );
    return change && `${change.place} is changed before its turn`;
  }

  /** A file whose requires stand together at its top, as imports do, runs nothing else until they are done. */
  #bodyRunsAfter(note: ModuleNote): number {
    if (!note.required) return note.order - 1;
    const lines = this.#sourceOf(note).split('\n');
    const mentions = (line: string) => /\brequire\(/.test(line);
    const run = lines.slice(lines.findIndex(mentions), lines.findLastIndex(mentions) + 1);
    if (!run.every((line) => line.length < 400 && PLAIN_LINE.test(line))) return note.order;
    return Math.max(note.order, ...note.imports.map((file) => this.#notes.get(file)?.lastImport ?? -1));
  }

  #sourceOf({ file }: ModuleNote): string {
    // One that cannot be read fails to load too.
    if (!this.#sources.has(file))
      this.#sources.set(file, file.endsWith('.json') ? '' : (sourceOf(file) ?? ''));
    return this.#sources.get(file)!;
  }
}

/** Nearly every program has the debug package, also inside bundles, and it lists the variables for its own options. */
function listsOnlyDebug(source: string): boolean {
  const listings =
    source.match(/\(\s*process\.env\s*\)|\.\.\.process\.env\b|\bin process\.env\s*\)\s*\{/g) ?? [];
  const ofDebug = source.match(/Object\.keys\(process\.env\)\.filter\([^;]{0,40}\/\^debug_\/i\.test/g) ?? [];
  return ofDebug.length > 0 && ofDebug.length === listings.length;
}
