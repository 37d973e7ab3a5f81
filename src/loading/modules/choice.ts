// Which modules a mold may load ahead of their turn. Preloading changes the order of loading, so a module qualifies
// only if it, and all that it brings in, would find here what it found in the run that was recorded.
import { requireCache } from '../../internals/loaded-modules.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { loadsInAnyOrder } from '../../packages/index.js';
import { shortPath } from '../sites.js';
import { Changes } from './changes.js';
import { hasAsyncHooks, type GlobalsSnapshot } from './globals.js';
import { endOfOpeningRequires } from './opening-requires.js';
import { isLibrary, type ModuleNote } from './record.js';

/** What one run of the program has loaded. */
export interface ModuleList {
  readonly modules: readonly ModuleNote[];
  readonly snapshots: readonly GlobalsSnapshot[];
  /** False for the modules of a serving worker, of which only the names and the imports are known. */
  readonly wasWatched: boolean;
}

/** What the loading of an entry may import, and what it must not look at. */
export interface Permit {
  readonly closure: ReadonlySet<string>;
  readonly changes: Changes;
}

export class Choice {
  readonly #list: ModuleList;
  readonly #notes: Map<string, ModuleNote>;
  readonly #halfLoaded: ReadonlySet<string>;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #importers = new Map<string, ModuleNote[]>();
  readonly #runsAfter = new Map<ModuleNote, number>();
  readonly #cache = requireCache();

  constructor(list: ModuleList, environment: NodeJS.ProcessEnv) {
    this.#list = list;
    this.#notes = new Map(list.modules.map((note) => [note.file, note]));
    this.#halfLoaded = new Set(
      Object.keys(this.#cache).filter(
        (file) =>
          this.#cache[file]?.loaded === false && !ImportedModule.at(this.#notes.get(file)?.url)?.isWaiting,
      ),
    );
    this.#environment = environment;
    for (const { file } of list.modules) this.#importers.set(file, []);
    for (const note of list.modules) {
      for (const file of [...note.imports, ...note.laterImports]) this.#importers.get(file)?.push(note);
    }
  }

  /** The library modules that can be asked for on their own, in order. The rest come with these, or not at all. */
  get entries(): ModuleNote[] {
    return this.#list.modules.filter(
      (note) =>
        note.snapshot !== undefined && !this.#isProgram(note) && (!note.byCall || loadsInAnyOrder(note.file)),
    );
  }

  has(file: string): boolean {
    return this.#notes.has(file);
  }

  isLoaded({ file, url }: ModuleNote): boolean {
    if (this.#halfLoaded.has(file)) return false;
    return (
      this.#cache[file]?.loaded === true ||
      (url !== undefined && ImportedModule.at(url)?.state === 'evaluated')
    );
  }

  /** A string says why this entry must not be loaded now. */
  permit(entry: ModuleNote, isPrivateVariable: (name: string) => boolean): Permit | string {
    const { snapshots, wasWatched } = this.#list;
    const inAnyOrder = loadsInAnyOrder(entry.file);
    const isExact = wasWatched && entry.required === true;
    const changes = new Changes(snapshots[entry.snapshot!]!, { isExact, inAnyOrder, isPrivateVariable });
    const start = this.#startOf(entry);
    const isEarlier = (note: ModuleNote) =>
      wasWatched ? note.order < start : this.isLoaded(note) || !this.#comesWith(note, entry);
    const earlier = new Set<ModuleNote>();
    const closure = new Set([entry.file]);
    for (const file of closure) {
      const note = this.#notes.get(file);
      // Node's own, or only resolved.
      if (note === undefined && /^(node:|\/)/.test(file)) continue;
      if (note === undefined) return 'it imports a module that is no file';
      const isLoaded = this.isLoaded(note);
      if (isLoaded && inAnyOrder) continue;
      const problem = isLoaded ? undefined : (this.#problemOf(note) ?? changes.problemOf(note));
      if (problem !== undefined) return note === entry ? problem : `${shortPath(file)}: ${problem}`;
      for (const imported of note.imports) closure.add(imported);
      if (inAnyOrder || !isEarlier(note)) continue;
      if (!wasWatched || this.#isProgram(note)) return `${shortPath(file)} may have been configured by then`;
      earlier.add(note);
      for (const imported of note.laterImports) {
        if ((this.#notes.get(imported)?.order ?? start) < start) closure.add(imported);
      }
    }
    return this.#configurerOf(earlier, entry, start) ?? { closure, changes };
  }

  /** What runs in a worker can change all that it has imported, and all that this imports in turn. */
  #configurerOf(modules: ReadonlySet<ModuleNote>, entry: ModuleNote, start: number): string | undefined {
    const reached = new Map(Array.from(modules, (note) => [note, note]));
    const unfinished = new Set<ModuleNote>();
    for (const [note, used] of reached) {
      for (const importer of this.#importers.get(note.file)!) {
        // Only a cycle gives access to a module that is still importing.
        if (unfinished.has(note) && !this.#comesWith(importer, note)) continue;
        const hasBegun = (importer.runsAfter ?? importer.order) < start;
        const isShared = hasBegun && this.isLoaded(importer) && !this.#isProgram(importer);
        if (hasBegun && !isShared && this.#codeRunsAfter(importer) < start)
          return `${shortPath(importer.file)} may have configured ${shortPath(used.file)} by then`;
        if (reached.has(importer) || importer === entry) continue;
        if (!isShared && this.#comesWith(entry, importer)) unfinished.add(importer);
        if (isShared || unfinished.has(importer)) reached.set(importer, used);
      }
    }
    return undefined;
  }

  /** The program's own files, and whatever Node was told to run. */
  #isProgram({ file, importer }: ModuleNote): boolean {
    return !isLibrary(file) || !this.#notes.has(importer ?? '');
  }

  #codeRunsAfter(note: ModuleNote): number {
    if (!this.#runsAfter.has(note))
      this.#runsAfter.set(note, endOfOpeningRequires(note) ?? note.runsAfter ?? note.order);
    return this.#runsAfter.get(note)!;
  }

  /** The first place that a module takes, with what it brings in. */
  #startOf(entry: ModuleNote): number {
    const { modules } = this.#list;
    let first = modules.indexOf(entry);
    while (!entry.required && first > 0 && this.#comesWith(modules[first - 1]!, entry)) first--;
    return modules[first]!.order;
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

  #problemOf({ file, url, required, problem, variables }: ModuleNote): string | undefined {
    if (!isLibrary(file)) return "it is the program's own";
    if (problem !== undefined) return problem;
    const state = url === undefined ? undefined : ImportedModule.at(url)?.state;
    if (this.#halfLoaded.has(file) || (state !== undefined && state !== 'linked')) return 'it is half loaded';
    if (state === undefined && !required && hasAsyncHooks()) return 'it has to go through a loader';
    const read = Object.entries(variables ?? {}).find(
      ([name, value]) => (this.#environment[name] ?? null) !== value,
    );
    return read && `it reads ${read[0]}, which is set later`;
  }
}
