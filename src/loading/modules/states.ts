// Tells whether a library is in the same state here as at the end of the run that was recorded. If so, nothing that the
// workers are going to run changes it.
import { types } from 'node:util';
import { orElse } from '../../errors.js';
import { builtins } from '../../internals/builtins.js';
import { digestOf, isBuiltInScript } from '../../internals/digest.js';
import { pathOf, scriptOf } from '../../internals/functions.js';
import { requireCache } from '../../internals/loaded-modules.js';
import { extensionLoaders, ImportedModule } from '../../internals/module-hooks.js';
import { cachesOf, marksOfConstants } from '../../packages/index.js';
import { MUTABLE, sharedObjects, valueAt, type GlobalsSnapshot } from './globals.js';
import { isLibrary, type ModuleNote } from './record.js';

const OWN_URL = new URL('../..', import.meta.url).href;

/** For all digests together, which is a few seconds. */
const MAX_OBJECTS = 2_000_000;

/** Properties of objects that do not count. The first is on Node's streams for the standard descriptors. */
const MARKS = ['_isStdio', ...marksOfConstants];

/** By the file of a module, or the place of a global. */
export type Digests = Readonly<Record<string, string | undefined>>;

export interface State {
  readonly digest: string | undefined;
  /** The modules whose exports it holds. Their state is not in the digest. */
  readonly holds: ReadonlySet<string>;
}

/** The states of all that the run has loaded, and of the globals that it has filled. */
export function takeDigests(modules: readonly ModuleNote[], globals: GlobalsSnapshot): Digests {
  const states = new States();
  for (const note of modules.toSorted(byEnd)) states.add(note);
  const digests: Record<string, string | undefined> = {};
  for (const note of modules)
    if (isLibrary(note.file) && states.objects < MAX_OBJECTS)
      digests[note.file] = states.ofModule(note).digest;
  for (const [place, value] of Object.entries(globals))
    if (value.startsWith(MUTABLE)) digests[place] = states.ofValue(valueAt(place)).digest;
  return digests;
}

/** A module after those that it has loaded. */
export const byEnd = (a: ModuleNote, b: ModuleNote): number => a.end - b.end || b.order - a.order;

export class States {
  /** An export belongs to the first module that has it. */
  readonly #owners = new Map<object, [owner: ModuleNote, name: string]>();
  /** By its script, a function that a module exports. Its scopes belong to that module too. */
  readonly #functions = new Map<string, [owner: ModuleNote, fn: object]>();
  readonly #builtIns = new Set<object>([...sharedObjects(), requireCache(), extensionLoaders(), process.env]);

  #nodeModules = 0;
  /** How many it has met. */
  objects = 0;

  #noteBuiltIns(): void {
    const { length } = (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
    if (length === this.#nodeModules) return;
    this.#nodeModules = length;
    for (const { loaded, exports } of builtins().values()) if (loaded) this.#builtIns.add(exports);
  }

  /** Call it for each loaded module, in the order of `byEnd`. */
  add(note: ModuleNote): void {
    this.#noteBuiltIns();
    const exports = exportsOf(note);
    if (!this.#claim(exports, note, '') || types.isProxy(exports)) return;
    if (Array.isArray(exports) || ArrayBuffer.isView(exports)) return;
    orElse(() => {
      for (const key of Object.keys(exports as object))
        this.#claim(Object.getOwnPropertyDescriptor(exports, key)?.value, note, key);
    });
  }

  ofModule(note: ModuleNote): State {
    // An addon's state is out of sight.
    if (note.file.endsWith('.node')) return { digest: undefined, holds: new Set() };
    return this.#stateOf(cachesOf(note.file) === 'all' ? undefined : exportsOf(note), note);
  }

  ofValue(value: unknown): State {
    return this.#stateOf(value, undefined);
  }

  #claim(value: unknown, note: ModuleNote, name: string): boolean {
    const object = value as object;
    if (Object(value) !== value || this.#owners.has(object) || this.#isBuiltIn(object)) return false;
    const script = typeof object === 'function' ? scriptOf(object) : '';
    // Any module may have taken such a function from Node itself.
    if (isBuiltInScript(script)) return false;
    this.#owners.set(object, [note, name]);
    if ((script === note.file || script === note.url) && !this.#functions.has(script!))
      this.#functions.set(script!, [note, object]);
    return true;
  }

  #isBuiltIn(object: object): boolean {
    if (this.#builtIns.has(object)) return true;
    return typeof object === 'function' && (scriptOf(object)?.startsWith(OWN_URL) ?? false);
  }

  #stateOf(root: unknown, note: ModuleNote | undefined): State {
    this.#noteBuiltIns();
    const holds = new Set<string>();
    // A later module may not have loaded in the other process.
    const leavesTo = (owner: ModuleNote): boolean => {
      if (owner === note || (note && byEnd(owner, note) > 0 && !note.imports.includes(owner.file)))
        return false;
      holds.add(owner.file);
      return true;
    };
    const digest = digestOf(root, {
      nameOf: (object) => {
        this.objects++;
        const [owner, name] = this.#owners.get(object) ?? [];
        if (owner !== undefined && leavesTo(owner)) return `${owner.file} ${name}`;
        return this.#isBuiltIn(object) || isOnlyCaches(object) ? 'constant' : undefined;
      },
      outsideFunctionOf: (script) => {
        const [owner, fn] = this.#functions.get(script) ?? [];
        return owner && leavesTo(owner) ? fn : undefined;
      },
      skipsVariablesOf: (script) => cachesOf(pathOf(script)) === 'variables',
    });
    return { digest, holds };
  }
}

function isOnlyCaches(object: object): boolean {
  if (types.isProxy(object)) return false;
  if (typeof object === 'function') return cachesOf(pathOf(scriptOf(object) ?? '')) === 'all';
  return MARKS.some((key) => Object.hasOwn(object, key));
}

function exportsOf({ file, url }: ModuleNote): unknown {
  const property = Object.getOwnPropertyDescriptor(requireCache()[file] ?? {}, 'exports');
  const required: unknown = property?.get ?? property?.value;
  // Of an ES module that was also required, require.cache may have a copy.
  const isImported = property === undefined || types.isModuleNamespaceObject(required);
  return isImported ? (ImportedModule.at(url)?.exports ?? required) : required;
}
