// What has been changed of the things that all modules share: polyfills, patches of Node's modules, and loader hooks.
import Module from 'node:module';
import { orElse } from '../../errors.js';
import { locationOf } from '../../internals/functions.js';
import { isComputedNatively } from '../../internals/properties.js';
import { extensionLoaders, startedWithLoader } from '../../internals/module-hooks.js';
import { beforeCall, undoAll } from '../../internals/wrap.js';
import { heapAddon } from '../../native/heap-addon.js';
import { hookedModules, standsFor } from '../../packages/require-hooks.js';
import { isOurs } from '../sites.js';

/** Each place that has changed, with a description of its value that is alike in all processes. */
export type GlobalsSnapshot = Readonly<Record<string, string>>;

/** Each with its prototype, if it has one. */
const GLOBALS =
  'Object Function Array String Number BigInt Symbol Promise Error Date RegExp Map Set ArrayBuffer Uint8Array Buffer ' +
  'URL Reflect JSON Math Intl console process';
const BUILT_INS =
  'fs fs/promises http https net dns crypto util child_process os path stream events timers tls url zlib';

/** These differ between processes, or are ours while the program loads. */
const IGNORED =
  /^(process\.(pid|ppid|env|title|_eventsCount|Symbol\(forkall\.\w+\))|Error\.stackTraceLimit)$/;

const LONGEST_DESCRIBED = 1000;

// An import would read every export, and so load what Node leaves until it is used: undici, and the root certificates.
const http = process.getBuiltinModule('node:http');
const https = process.getBuiltinModule('node:https');
const { getDefaultResultOrder } = process.getBuiltinModule('node:dns');
const { getDefaultAutoSelectFamily } = process.getBuiltinModule('node:net');
const { getDefaultHighWaterMark } = process.getBuiltinModule('node:stream');
const events = process.getBuiltinModule('node:events');

interface Holder {
  readonly name: string;
  readonly object: object;
  readonly original: Map<PropertyKey, unknown>;
}

/** A property of one of the things that all modules share. */
export interface Property {
  /** The holder's: "Promise", "Array.prototype", "node:fs". */
  readonly name: string;
  readonly object: object;
  /** A symbol of which only the description is known comes as undefined. */
  readonly key: PropertyKey | undefined;
}

export const LOADER_HOOKS = 'loader hooks';
export const DELETED = 'deleted';
/** Begins the description of a value whose content any code may have changed. */
export const MUTABLE = 'mutable';
/** Begins the place of an environment variable. */
export const VARIABLE = '$';
/** Begins the place of a module that a hook is going to patch. */
export const HOOKED = 'the hook for ';

const environment = process.env;
/** As they were before the program ran. */
export const startVariables: Readonly<NodeJS.ProcessEnv> = { ...environment };
const agents = [http.globalAgent, https.globalAgent];
let holders: Holder[] | undefined;
let holderObjects: object[] | undefined;
const loaderValues = new Map<string, unknown[]>();
const hooks = { register: 0, registerHooks: 0 };

/** Call it before the program runs. Returns "stop". */
export function watchGlobals(): () => void {
  const stop = undoAll(
    (['register', 'registerHooks'] as const).map((name) =>
      beforeCall(Module, name, () => void hooks[name]++),
    ),
  );
  const hold = (name: string, object: object): Holder[] => {
    const original = new Map(Reflect.ownKeys(object).map((key) => [key, currentValue(object, key)]));
    const prototype = original.get('prototype') as object | undefined;
    return [{ name, object, original }, ...(prototype ? hold(`${name}.prototype`, prototype) : [])];
  };
  holders ??= [
    ...hold('globalThis', globalThis),
    ...GLOBALS.split(' ').flatMap((name) => hold(name, Object(Reflect.get(globalThis, name)) as object)),
    ...BUILT_INS.split(' ').flatMap((name) => hold(`node:${name}`, process.getBuiltinModule(name)!)),
    ...hold('Module', Module),
    ...hold('Module._extensions', extensionLoaders()),
  ];
  return stop;
}

/** Whether ES modules go through hooks on another thread, which require() would pass by. */
export function hasAsyncHooks(): boolean {
  return hooks.register > 0 || startedWithLoader();
}

function describeSettings(): Record<string, string> {
  return {
    'process argv': process.argv.join(),
    'node:http globalAgent': String(http.globalAgent === agents[0]),
    'node:https globalAgent': String(https.globalAgent === agents[1]),
    // Node keeps these to itself, and each place is the function that gives one.
    'node:dns getDefaultResultOrder': getDefaultResultOrder(),
    'node:net getDefaultAutoSelectFamily': String(getDefaultAutoSelectFamily()),
    'node:stream getDefaultHighWaterMark': String(getDefaultHighWaterMark(false)),
    'node:events defaultMaxListeners': String(events.defaultMaxListeners),
    'the working directory': orElse(() => process.cwd(), ''),
    'the time zone': String(environment.TZ),
    [LOADER_HOOKS]: `${hooks.register} ${hooks.registerHooks}`,
  };
}

/** Stays the same while a snapshot would, variables aside, and takes a fraction of the time. Undefined if it cannot tell. */
export function glanceAtGlobals(): string | undefined {
  const hash = heapAddon().hashProperties((holderObjects ??= holders!.map(({ object }) => object)));
  return hash === undefined
    ? hash
    : [hash, hookedModules.length, ...Object.values(describeSettings())].join();
}

export function snapshotGlobals(): GlobalsSnapshot {
  const snapshot = describeSettings();
  for (const name of hookedModules) snapshot[HOOKED + name] = `${snapshot[HOOKED + name] ?? ''}+`;
  const variables = { ...environment };
  for (const name of Object.keys({ ...startVariables, ...variables })) {
    if (variables[name] !== startVariables[name])
      snapshot[VARIABLE + name] = name in variables ? `=${variables[name]}` : DELETED;
  }
  for (const { name, object, original } of holders!) {
    const keys: PropertyKey[] = Reflect.ownKeys(object);
    let kept = 0;
    for (const key of keys) {
      const value = currentValue(object, key);
      const isNew = !original.has(key);
      if (!isNew) kept++;
      if ((!isNew && Object.is(value, original.get(key))) || IGNORED.test(`${name}.${String(key)}`)) continue;
      const described = describe(value, isNew, object === globalThis);
      if (described === undefined) continue;
      const place = placeOf(name, key);
      snapshot[place] ??= name.startsWith('Module') ? `${described} ${numberOf(value, place)}` : described;
    }
    if (kept === original.size) continue;
    for (const key of original.keys())
      if (!keys.includes(key) && !IGNORED.test(`${name}.${String(key)}`))
        snapshot[placeOf(name, key)] = DELETED;
  }
  return snapshot;
}

/** Undefined for a place that is no property, and for those of Node's loader, on which every module depends. */
export function propertyAt(place: string): Property | undefined {
  const holder = holders!.find(({ name }) => place.startsWith(`${name} `));
  if (holder === undefined || holder.name.startsWith('Module')) return undefined;
  const { name, object } = holder;
  const label = place.slice(name.length + 1);
  const own = Reflect.ownKeys(object).find((key) => placeOf(name, key) === place);
  const registered = /^Symbol\.for\((.*)\)$/s.exec(label)?.[1];
  const absent =
    registered === undefined ? (label.startsWith('Symbol(') ? undefined : label) : Symbol.for(registered);
  return { name, object, key: own ?? absent };
}

/** The file of the function that a snapshot describes. */
export const fileIn = (description: string | undefined): string =>
  /^function (.*):\d+/.exec(description ?? '')?.[1] ?? '';

/** The value, or the getter, of the property at a place. */
export function valueAt(place: string): unknown {
  const { object, key } = propertyAt(place) ?? {};
  return object === undefined || key === undefined ? undefined : currentValue(object, key);
}

/** Those whose properties a snapshot has. */
export const sharedObjects = (): object[] => [environment, ...holders!.map(({ object }) => object)];

function placeOf(name: string, key: PropertyKey): string {
  const registered = typeof key === 'symbol' ? Symbol.keyFor(key) : undefined;
  return `${name} ${registered === undefined ? String(key) : `Symbol.for(${registered})`}`;
}

/** The value, or else the getter. Undefined for a global that Node has not filled in yet, and would at a look. */
function currentValue(object: object, key: PropertyKey): unknown {
  if (object === globalThis && isComputedNatively(object, key)) return undefined;
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  let value: unknown = descriptor?.get ?? descriptor?.value;
  while (typeof value === 'function' && standsFor.has(value)) value = standsFor.get(value);
  return value;
}

/** A hook of the loader may be wrapped in another from the same line of source. */
function numberOf(hook: unknown, place: string): number {
  const seen = loaderValues.get(place) ?? [];
  loaderValues.set(place, seen);
  return seen.includes(hook) ? seen.indexOf(hook) : seen.push(hook) - 1;
}

/** Undefined for what is no change: Node fills in its lazy functions, and we wrap others. */
function describe(value: unknown, isNew: boolean, isGlobal: boolean): string | undefined {
  if (typeof value === 'string' && value.length > LONGEST_DESCRIBED) return MUTABLE;
  if (Object(value) !== value) return `${typeof value} ${String(value)}`;
  if (typeof value !== 'function') return isNew ? MUTABLE : 'object';
  const place = locationOf(value);
  if (place !== undefined && isOurs(place)) return undefined;
  if (!isNew && (place === undefined || place.file.startsWith('node:'))) return undefined;
  return `${isNew && isGlobal ? MUTABLE : 'function'} ${place?.file}:${place?.line}`;
}
