// The globals and variables that a library found otherwise at its turn than it would find them now. It may be preloaded
// all the same if it does not look at them, which its loading shows.
import { isBuiltin } from 'node:module';
import { pathOf } from '../../internals/functions.js';
import { replace, undoAll } from '../../internals/wrap.js';
import { isHarmlessPatch, isTracer } from '../../packages/index.js';
import { callStack, isOurs, packageOf } from '../sites.js';
import {
  DELETED,
  fileIn,
  HOOKED,
  MUTABLE,
  propertyAt,
  snapshotGlobals,
  startVariables,
  valueAt,
  VARIABLE,
  type GlobalsSnapshot,
  type Property,
} from './globals.js';
import type { ModuleNote } from './record.js';

const MAIN_MODULE = 'process mainModule';
const THIS_FILE = pathOf(import.meta.url);
const USER_FRAMES = 8;

type Use = (isWrite?: boolean) => void;

interface Turn {
  /** False if the snapshot was taken some time after the turn. */
  readonly isExact: boolean;
  readonly inAnyOrder: boolean;
  isPrivateVariable(name: string): boolean;
  /** Whether the object in a global is as the run has left it. */
  isUnchanged(place: string, value: unknown): boolean;
}

export class Changes {
  /** The names that a listing of the environment had then, and lacks now. */
  readonly addedVariables: string[] = [];
  readonly #variables = new Set<string>();
  readonly #hooked: string[] = [];
  readonly #builtIns = new Map<string, string>();
  readonly #traps = new Map<string, (onUse: Use) => () => void>();
  /** A change on which any module may depend unseen, and one that a listing of the environment would show. */
  #unseen: string | undefined;
  #listed: string | undefined;

  constructor(then: GlobalsSnapshot, { isExact, inAnyOrder, isPrivateVariable, isUnchanged }: Turn) {
    const now = snapshotGlobals();
    for (const place of Object.keys({ ...then, ...now })) {
      const differs = then[place] !== now[place];
      if (place.startsWith(VARIABLE)) {
        if (differs && !isPrivateVariable(place.slice(1)))
          this.#addVariable(place.slice(1), then[place], now[place], isExact);
      } else if (place.startsWith(HOOKED)) {
        if (differs) this.#hooked.push(place.slice(HOOKED.length));
      } else if (differs) {
        if (!isHarmlessPatch(place, fileIn(then[place]))) this.#addProperty(place, then[place], isExact);
      } else if (now[place]!.startsWith(MUTABLE) && place !== MAIN_MODULE && !inAnyOrder) {
        const property = propertyAt(place);
        const value = valueAt(place);
        const unlessUnchanged = (onUse: Use) => () => isUnchanged(place, value) || onUse();
        if (property !== undefined)
          this.#traps.set(place, (onUse) => trapProperty(property, unlessUnchanged(onUse), false));
      }
    }
  }

  hasVariable(name: string): boolean {
    return this.#variables.has(name);
  }

  /** Why a module must wait, whatever its loading shows. */
  problemOf(note: ModuleNote): string | undefined {
    const { imports, listsVariables } = note;
    const hooked = this.#hooked.find((name) => isOrImports(note, name));
    if (hooked !== undefined) return `a hook for ${hooked} is added before its turn`;
    // An ES module has bindings to the exports of Node's modules, and reads no property.
    const bound = imports.map((name) => this.#builtIns.get(name)).find(Boolean);
    const place = this.#unseen ?? bound ?? (listsVariables ? this.#listed : undefined);
    return place && `${place} is changed before its turn`;
  }

  /** Runs `load`, and calls `fail` if that uses one of the globals. */
  guard(load: () => void, fail: (problem: string) => void): void {
    let isLoading = true;
    const onUse = (place: string) => (isWrite?: boolean) => {
      if (!isLoading) return;
      isLoading = false;
      const user = callStack(USER_FRAMES).find(({ file }) => file !== THIS_FILE);
      if (isWrite || user === undefined || !(isOurs(user) || isTracer(user.file)))
        fail(`it uses ${place}, which may be changed before its turn`);
      isLoading = true;
    };
    const undo = undoAll(Array.from(this.#traps, ([place, trap]) => trap(onUse(place))));
    load();
    undo();
    isLoading = false;
  }

  #addVariable(name: string, then: string | undefined, now: string | undefined, isExact: boolean): void {
    this.#variables.add(name);
    const isSet = (change: string | undefined) => (change ? change !== DELETED : name in startVariables);
    if (isSet(then) === isSet(now)) return;
    if (isSet(then) && isExact) this.addedVariables.push(name);
    else this.#listed = name;
  }

  #addProperty(place: string, then: string | undefined, isExact: boolean): void {
    const property = propertyAt(place);
    if (property === undefined || then === DELETED) return void (this.#unseen = place);
    const { name, object, key } = property;
    // No other module can name such a key without importing its owner.
    if (key === undefined) return;
    if (name.startsWith('node:')) this.#builtIns.set(name, place);
    const present = Object.getOwnPropertyDescriptor(object, key);
    if (place === MAIN_MODULE) {
      if (present === undefined) this.#traps.set(place, standInForMainModule);
    } else if (present ? present.configurable : isExact && Object.isExtensible(object))
      this.#traps.set(place, (onUse) => trapProperty(property, onUse, true));
    // V8 would be slower for good once the prototype of Array.prototype had been changed.
    else if (present || name.endsWith('.prototype') || !Object.isExtensible(object)) this.#unseen = place;
    else this.#traps.set(place, (onUse) => trapAbsent(property, onUse));
  }
}

/** A module of Node's is patched when someone asks for it. */
function isOrImports({ file, imports, requests = [] }: ModuleNote, name: string): boolean {
  if (!isBuiltin(name)) return `${name}/`.startsWith(`${packageOf(file)}/`);
  const prefixed = `node:${name.replace(/^node:/, '')}`;
  return imports.includes(prefixed) || requests.some(([id]) => id === prefixed || `node:${id}` === prefixed);
}

/** A property that is absent now was there at the turn, so `in` gives the right answer too. Returns "undo". */
function trapProperty({ object, key }: Property, onUse: Use, seesWrites: boolean): () => void {
  const before = Object.getOwnPropertyDescriptor(object, key!);
  const isInPlace = () => Object.getOwnPropertyDescriptor(object, key!)?.get === get;
  const undo = (): void => {
    if (!isInPlace()) return void (seesWrites && onUse(true));
    if (before === undefined) Reflect.deleteProperty(object, key!);
    else Reflect.defineProperty(object, key!, before);
  };
  // A module may copy these two, and call them later.
  function get(): unknown {
    onUse();
    return isInPlace() ? (before?.get?.call(object) ?? before?.value) : Reflect.get(object, key!);
  }
  function set(this: object, value: unknown): void {
    if (seesWrites) onUse(true);
    if (this === object && isInPlace()) undo();
    Reflect.defineProperty(this, key!, { value, writable: true, configurable: true });
  }
  // Without this, get-intrinsic takes the getter for the value.
  get.originalValue = undefined;
  Reflect.defineProperty(object, key!, {
    get,
    set,
    enumerable: before?.enumerable ?? false,
    configurable: true,
  });
  return undo;
}

/** For a property that may or may not have been there: a look for it goes on to the prototype. Returns "undo". */
function trapAbsent({ object, key }: Property, onUse: Use): () => void {
  const prototype = Object.getPrototypeOf(object) as object | null;
  const check = (name: PropertyKey) => name === key && onUse();
  const traps: ProxyHandler<object> = {
    has: (target, name) => (check(name), Reflect.has(target, name)),
    get: (target, name, receiver) => (check(name), Reflect.get(target, name, receiver)),
  };
  Object.setPrototypeOf(object, new Proxy(Object.create(prototype) as object, traps));
  return () => {
    Object.setPrototypeOf(object, prototype);
    if (Object.hasOwn(object, key!)) onUse(true);
  };
}

/** Node gives each module its `require.main` as it loads, which may be before there is a main module. Returns "undo". */
function standInForMainModule(onUse: Use): () => void {
  const main = (): object => (onUse(), Object(Reflect.get(process, 'mainModule')) as object);
  const traps: ProxyHandler<object> = {
    has: (_, name) => Reflect.has(main(), name),
    get: (_, name) => Reflect.get(main(), name),
    set: (_, name, value) => Reflect.set(main(), name, value),
    getPrototypeOf: () => Reflect.getPrototypeOf(main()),
  };
  return replace(process, 'mainModule', new Proxy({}, traps));
}
