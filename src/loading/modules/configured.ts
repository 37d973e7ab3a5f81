// Which of a mold's modules the workers' part of the program may have configured by some place in the order of loading.
//
// What runs in a worker can reach all that it has imported, and all that this imports in turn. Of these, a module counts
// as configured unless its state here is the one in which the recorded run left it.
import { shortPath } from '../sites.js';
import type { ModuleList } from './choice.js';
import { endOfOpeningRequires } from './opening-requires.js';
import type { ModuleNote } from './record.js';
import { byEnd, States, type State } from './states.js';

export interface Modules {
  noteOf(file: string): ModuleNote | undefined;
  isLoaded(note: ModuleNote): boolean;
  isProgram(note: ModuleNote): boolean;
}

/** The modules and globals that were found unchanged, each with a function that looks again. */
export type StateChecks = ReadonlyMap<string, () => boolean>;

export class Configured {
  readonly reliedOn = new Map<string, () => boolean>();
  readonly #list: ModuleList;
  readonly #modules: Modules;
  readonly #states = new States();
  readonly #byEnd: ModuleNote[];
  #added = 0;
  /** All places before this one have been passed. */
  #place = 0;
  /** What happens as each place is passed. */
  readonly #due = new Map<number, (() => void)[]>();
  /** Each with the module of the workers' part that can reach it. */
  readonly #reached = new Map<ModuleNote, ModuleNote>();
  readonly #importers = new Map<ModuleNote, Set<ModuleNote>>();
  /** Nothing that these lead to is configured, or has been reached since it was looked at. */
  readonly #clean = new Set<ModuleNote>();
  readonly #compared = new Set<ModuleNote>();
  readonly #reasons = new Map<ModuleNote, string>();

  constructor(list: ModuleList, modules: Modules) {
    this.#list = list;
    this.#modules = modules;
    this.#byEnd = list.modules.toSorted(byEnd);
    for (const note of list.modules) this.#after(note.runsAfter ?? note.order, () => this.#begin(note));
  }

  get place(): number {
    return this.#place;
  }

  /** The modules before `place` that are not loaded by now are the workers' part. */
  advanceTo(place: number): void {
    for (; this.#place < place; this.#place++) for (const step of this.#due.get(this.#place) ?? []) step();
  }

  /** Why a module that uses these loaded ones might find them otherwise than it did at its turn. */
  problemOf(used: readonly ModuleNote[]): string | undefined {
    const open = new Set(used.filter((note) => !this.#clean.has(note)));
    const found: ModuleNote[] = [];
    for (const note of open) {
      const held = this.#reasons.has(note) ? [] : this.#examine(note);
      if (this.#reasons.has(note)) found.push(note);
      for (const next of this.#reasons.has(note) ? [] : [...held, ...this.#loadedOf(note.imports)]) {
        this.#importersOf(next).add(note);
        if (!this.#clean.has(next)) open.add(next);
      }
    }
    for (const note of open) if (!this.#reasons.has(note)) this.#clean.add(note);
    for (const note of found) {
      const reason = this.#reasons.get(note)!;
      for (const importer of this.#takeCleanAbove(note)) this.#reasons.set(importer, reason);
    }
    return used.map((note) => this.#reasons.get(note)).find(Boolean);
  }

  /** Whether a global holds what the recorded run left in it. */
  isUnchanged(place: string, value: unknown): boolean {
    const held =
      this.#place < this.#list.digestsEnd && this.#compare(place, (states) => states.ofValue(value));
    if (!held) return false;
    for (const note of held) this.#reach(note, note);
    return this.problemOf(held) === undefined;
  }

  /** Returns the modules whose exports it holds. */
  #examine(note: ModuleNote): ModuleNote[] {
    if (this.#modules.isProgram(note))
      this.#reasons.set(note, `${shortPath(note.file)} may have been configured by then`);
    const user = this.#reached.get(note);
    if (user === undefined || this.#reasons.has(note) || this.#compared.has(note)) return [];
    this.#compared.add(note);
    const held = this.#compare(note.file, (states) => states.ofModule(note));
    if (held === undefined)
      this.#reasons.set(note, `${shortPath(user.file)} may have configured ${shortPath(note.file)} by then`);
    for (const next of held ?? []) this.#reach(next, user);
    return held ?? [];
  }

  /** Undefined if it differs from the recorded state, and else the modules whose exports it holds. */
  #compare(name: string, read: (states: States) => State): ModuleNote[] | undefined {
    const recorded = this.#list.digests[name];
    if (recorded === undefined) return undefined;
    const states = this.#upToDateStates();
    const { digest, holds } = read(states);
    if (digest !== recorded) return undefined;
    this.reliedOn.set(name, () => read(states).digest === recorded);
    return this.#loadedOf(holds);
  }

  #upToDateStates(): States {
    for (let note; (note = this.#byEnd[this.#added]) !== undefined && note.end < this.#place; this.#added++)
      if (this.#modules.isLoaded(note)) this.#states.add(note);
    return this.#states;
  }

  #begin(note: ModuleNote): void {
    if (this.#modules.isLoaded(note) && !this.#modules.isProgram(note)) return;
    this.#after(endOfOpeningRequires(note) ?? -1, () => this.#reachImports(note, note));
  }

  /** An import is in reach once it has finished loading. Only a cycle gives access before that. */
  #reachImports(note: ModuleNote, user: ModuleNote): void {
    const queue = [note];
    for (const { imports, laterImports, order } of queue) {
      for (const file of [...imports, ...laterImports]) {
        const next = this.#modules.noteOf(file);
        if (next === undefined || this.#reached.has(next)) continue;
        const isCycle = next.start <= order && order <= next.end;
        if (!isCycle && next.end >= this.#place) this.#after(next.end, () => this.#reach(next, user));
        else if (this.#mark(next, user)) queue.push(next);
      }
    }
  }

  #reach(note: ModuleNote, user: ModuleNote): void {
    if (this.#mark(note, user)) this.#reachImports(note, user);
  }

  #mark(note: ModuleNote, user: ModuleNote): boolean {
    if (this.#reached.has(note)) return false;
    this.#reached.set(note, user);
    this.#clean.delete(note);
    this.#takeCleanAbove(note);
    return true;
  }

  /** Those that lead to this one are clean no longer. */
  #takeCleanAbove(note: ModuleNote): ModuleNote[] {
    const above = [note];
    for (const next of above)
      for (const importer of this.#importersOf(next)) if (this.#clean.delete(importer)) above.push(importer);
    return above;
  }

  #importersOf(note: ModuleNote): Set<ModuleNote> {
    if (!this.#importers.has(note)) this.#importers.set(note, new Set());
    return this.#importers.get(note)!;
  }

  #loadedOf(files: Iterable<string>): ModuleNote[] {
    return Array.from(files, (file) => this.#modules.noteOf(file)).filter(
      (note): note is ModuleNote => note !== undefined && this.#modules.isLoaded(note),
    );
  }

  #after(place: number, step: () => void): void {
    const at = Math.max(place, this.#place);
    if (!this.#due.has(at)) this.#due.set(at, []);
    this.#due.get(at)!.push(step);
  }
}
