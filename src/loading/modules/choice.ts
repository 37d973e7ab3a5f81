// Which modules a mold may load ahead of their turn. Preloading changes the order of loading, so a module qualifies
// only if it, and all that it brings in, would find here what it found in the run that was recorded.
import { requireCache } from '../../internals/loaded-modules.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { loadsInAnyOrder, tracerOf } from '../../packages/index.js';
import { installedFolderOf } from '../../packages/installed.js';
import type { KnownTracer } from '../../packages/known-package.js';
import { shortPath } from '../sites.js';
import { Changes } from './changes.js';
import { Configured, type Modules, type StateChecks } from './configured.js';
import { fileIn, hasAsyncHooks, type GlobalsSnapshot } from './globals.js';
import { hasBegun, isLibrary, type ModuleNote } from './record.js';
import type { Digests } from './states.js';

/** What one run of the program has loaded. */
export interface ModuleList {
  readonly modules: readonly ModuleNote[];
  readonly snapshots: readonly GlobalsSnapshot[];
  readonly digests: Digests;
  /** The digests were taken before this place in the order of loading. */
  readonly digestsEnd: number;
  /** Set if nothing in the program names the variables of a worker, so that a copy of the environment can lack them. */
  readonly ignoresVariables?: boolean;
  /** False for the modules of a serving worker, of which only the names and the imports are known. */
  readonly wasWatched: boolean;
}

export interface Permit {
  /** The entry itself, or the ES module at which its cycle of imports begins. */
  readonly root: ModuleNote;
  /** The files that are going to run. */
  readonly closure: ReadonlySet<string>;
  /** What they must not look at. */
  readonly changes: Changes;
}

export class Choice implements Modules {
  readonly #list: ModuleList;
  readonly #notes: Map<string, ModuleNote>;
  readonly #halfLoaded: ReadonlySet<string>;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #isPrivateVariable: (name: string) => boolean;
  readonly #configured: Configured;
  readonly #cache = requireCache();
  readonly #tracers = new Map<KnownTracer, () => void>();
  #last: { key: string; changes: Changes } | undefined;

  constructor(
    list: ModuleList,
    environment: NodeJS.ProcessEnv,
    isPrivateVariable: (name: string) => boolean,
  ) {
    this.#list = list;
    this.#notes = new Map(list.modules.map((note) => [note.file, note]));
    this.#halfLoaded = new Set(
      Object.keys(this.#cache).filter(
        (file) => this.#cache[file]?.loaded === false && hasBegun(this.#cache[file]),
      ),
    );
    this.#environment = environment;
    this.#isPrivateVariable = isPrivateVariable;
    this.#configured = new Configured(list, this);
  }

  /** The library modules that can be asked for on their own, in order. The rest come with these, or not at all. */
  get entries(): ModuleNote[] {
    return this.#list.modules.filter((note) => note.snapshot !== undefined && !this.isProgram(note));
  }

  get ignoresVariables(): boolean {
    return this.#list.ignoresVariables ?? false;
  }

  noteOf(file: string): ModuleNote | undefined {
    return this.#notes.get(file);
  }

  isLoaded({ file, url }: ModuleNote): boolean {
    if (this.#halfLoaded.has(file)) return false;
    return (
      this.#cache[file]?.loaded === true ||
      (url !== undefined && ImportedModule.at(url)?.state === 'evaluated')
    );
  }

  /** The program's own files, and whatever Node was told to run. */
  isProgram({ file, importer }: ModuleNote): boolean {
    return !isLibrary(file) || !this.#notes.has(importer ?? '');
  }

  /** A string says why this entry must not be loaded now. Ask for the entries in their order. */
  permit(entry: ModuleNote): Permit | string {
    const inAnyOrder = loadsInAnyOrder(entry.file);
    const callers = inAnyOrder ? [] : this.#callersOf(entry);
    if (callers.length > 0 && (entry.byCall || !this.#list.wasWatched))
      return 'a function of a library asked for it';
    const blame = (note: ModuleNote, problem: string) =>
      note === entry ? problem : `${shortPath(note.file)}: ${problem}`;
    const running = new Set([entry]);
    const used = new Set<ModuleNote>();
    let root = entry;
    for (const note of running) {
      const problem = this.#problemOf(note);
      if (problem !== undefined) return blame(note, problem);
      if (!inAnyOrder && this.#isEarlier(note, entry)) return `${shortPath(note.file)} is left out`;
      if (!entry.required && !note.required && note.order > root.order) root = note;
      for (const file of note.imports) {
        const imported = this.#notes.get(file);
        if (imported !== undefined) (this.isLoaded(imported) ? used : running).add(imported);
        // Node's own, or only resolved.
        else if (!/^(node:|\/)/.test(file)) return 'it imports a module that is no file';
      }
    }
    // The call may have set something up for the time of the loading, as moment does for a locale.
    const ofCaller = [...running, ...used].find(({ file }) => callers.includes(installedFolderOf(file)));
    if (ofCaller !== undefined)
      return `it imports ${shortPath(ofCaller.file)}, whose package had it loaded by a call`;
    this.#configured.advanceTo(entry.order);
    const changes = this.#changesFor(root, inAnyOrder);
    for (const note of running) {
      const problem = changes.problemOf(note);
      if (problem !== undefined) return blame(note, problem);
    }
    const closure = new Set(Array.from(running, ({ file }) => file));
    return (inAnyOrder ? undefined : this.problemOfUsing([...used])) ?? { root, closure, changes };
  }

  /** Why the entry that was last permitted must not use these loaded modules. */
  problemOfUsing(used: readonly ModuleNote[]): string | undefined {
    if (this.#configured.place < this.#list.digestsEnd) return this.#configured.problemOf(used);
    return used[0] && `${shortPath(used[0].file)} may have been configured by then`;
  }

  /** Call it when preloading is over. */
  end(): void {
    for (const end of this.#tracers.values()) end();
  }

  get reliedOn(): StateChecks {
    return this.#configured.reliedOn;
  }

  /** Between entries that found the same globals, the modules change nothing here either. */
  #changesFor({ snapshot, required }: ModuleNote, inAnyOrder: boolean): Changes {
    const isExact = this.#list.wasWatched && required === true;
    const key = `${snapshot} ${isExact} ${inAnyOrder}`;
    if (this.#last?.key === key) return this.#last.changes;
    const then = this.#list.snapshots[snapshot!]!;
    const tracer = tracerOf(fileIn(then['Module.prototype _compile']));
    if (tracer?.installHooks && !this.#tracers.has(tracer)) this.#tracers.set(tracer, tracer.installHooks());
    const changes = new Changes(then, {
      isExact,
      inAnyOrder,
      isPrivateVariable: this.#isPrivateVariable,
      isUnchanged: (place, value) => this.#configured.isUnchanged(place, value),
    });
    this.#last = { key, changes };
    return changes;
  }

  #isEarlier(note: ModuleNote, entry: ModuleNote): boolean {
    return this.#list.wasWatched ? note.order < entry.order : !this.#chainOf(note).has(entry);
  }

  /** The folders of the packages whose functions led to its loading. */
  #callersOf(entry: ModuleNote): (string | undefined)[] {
    const asked = [...this.#chainOf(entry)].filter((note) => note.byCall);
    return asked.map(({ importer }) => installedFolderOf(importer ?? ''));
  }

  /** A module, the one that had it loaded, and so on. */
  #chainOf(note: ModuleNote): Set<ModuleNote> {
    const chain = new Set([note]);
    for (const link of chain) {
      const importer = this.#notes.get(link.importer ?? '');
      if (importer !== undefined) chain.add(importer);
    }
    return chain;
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
