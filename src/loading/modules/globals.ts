// What has been changed of the things that all modules share: polyfills, patches of Node's modules, and loader hooks.
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import Module from 'node:module';
import { orElse } from '../../errors.js';
import { locationOf } from '../../internals/functions.js';
import { isComputedNatively } from '../../internals/properties.js';
import { extensionLoaders, startedWithLoader } from '../../internals/module-hooks.js';
import { beforeCall, undoAll } from '../../internals/wrap.js';
import { isOurs } from '../sites.js';
import { peek, shapeOf } from './shape.js';

/**
 * Each change, as "<word> <place>", with a description of the new value that is alike in all processes. Only a module
 * whose source has the word can depend on the change; "*" stands for every module.
 */
export type GlobalsSnapshot = Readonly<Record<string, string>>;

const GLOBALS = {
  globalThis,
  Reflect,
  Object,
  Array,
  Promise,
  Symbol,
  Error,
  JSON,
  Math,
  Date,
  console,
  process,
};
const PROTOTYPES = { Object, Array, String, Function, Promise, Error, BigInt, Date, Map, Set, EventEmitter };
const BUILT_INS = 'fs http https net dns crypto util child_process os path stream timers tls url zlib';

// An import would read every export, and so load what Node leaves until it is used: undici, and the root certificates.
const http = process.getBuiltinModule('node:http');
const https = process.getBuiltinModule('node:https');

interface Holder {
  readonly name: string;
  readonly object: object;
  /** By default, the key that was changed. */
  readonly word?: string;
  readonly original: Map<PropertyKey, unknown>;
}

export const LOADER_HOOKS = '* loader hooks';

const environment = process.env;
const agents = [http.globalAgent, https.globalAgent];
let holders: Holder[] | undefined;
const hooks = { register: 0, registerHooks: 0 };

/** Call it before the program runs. Returns "stop". */
export function watchGlobals(): () => void {
  const stop = undoAll(
    (['register', 'registerHooks'] as const).map((name) =>
      beforeCall(Module, name, () => void hooks[name]++),
    ),
  );
  const hold = (name: string, object: object, word?: string): Holder => {
    return {
      name,
      object,
      word,
      original: new Map(Reflect.ownKeys(object).map((key) => [key, currentValue(object, key)])),
    };
  };
  holders ??= [
    ...Object.entries(GLOBALS).map(([name, object]) => hold(name, object)),
    ...Object.entries(PROTOTYPES).map(([name, { prototype }]) =>
      hold(`${name}.prototype`, prototype as object),
    ),
    ...BUILT_INS.split(' ').map((name) => hold(name, process.getBuiltinModule(name)!, name)),
    hold('fs.promises', fs.promises, 'promises'),
    hold('Module', Module, '*'),
    hold('Module.prototype', Module.prototype, '*'),
    hold('Module._extensions', extensionLoaders(), '*'),
  ];
  return stop;
}

/** Whether ES modules go through hooks on another thread, which require() would pass by. */
export function hasAsyncHooks(): boolean {
  return hooks.register > 0 || startedWithLoader();
}

export function snapshotGlobals(): GlobalsSnapshot {
  const folder = orElse(() => process.cwd(), '');
  const snapshot: Record<string, string> = {
    'mainModule process.mainModule': String('mainModule' in process),
    'require.main require.main': String('mainModule' in process),
    'argv process.argv': process.argv.join(),
    'cwd process.cwd()': folder,
    'resolve process.cwd()': folder,
    'Date TZ': String(environment.TZ),
    'Intl TZ': String(environment.TZ),
    'globalAgent http.globalAgent': `${http.globalAgent === agents[0]} ${https.globalAgent === agents[1]}`,
    [LOADER_HOOKS]: `${hooks.register} ${hooks.registerHooks}`,
  };
  for (const { name, object, word, original } of holders!) {
    for (const key of Reflect.ownKeys(object)) {
      const value = currentValue(object, key);
      if (Object.is(value, original.get(key))) continue;
      const described = describe(value, object === globalThis && !original.has(key));
      const label = typeof key === 'symbol' ? (key.description ?? '') : key;
      if (described !== undefined) snapshot[`${word ?? longestWord(label)} ${name}.${label}`] = described;
    }
  }
  return snapshot;
}

/** The changes in which two snapshots differ. */
export function differences(a: GlobalsSnapshot, b: GlobalsSnapshot): { word: string; place: string }[] {
  return [...new Set([...Object.keys(a), ...Object.keys(b)])]
    .filter((change) => a[change] !== b[change])
    .map((change) => ({
      word: change.slice(0, change.indexOf(' ')),
      place: change.slice(change.indexOf(' ') + 1),
    }));
}

/** Undefined for a global that Node has not filled in yet, which even `peek` would make it do. */
function currentValue(object: object, key: PropertyKey): unknown {
  return object === globalThis && isComputedNatively(object, key) ? undefined : peek(object, key);
}

/** Undefined for what is no change: Node fills in lazy globals and keeps state on `process`, and we wrap functions. */
function describe(value: unknown, isNewGlobal: boolean): string | undefined {
  if (typeof value !== 'function') {
    if (!isNewGlobal) return undefined;
    return String(shapeOf(value));
  }
  const place = locationOf(value);
  if (place === undefined || place.file.startsWith('node:')) return isNewGlobal ? 'function' : undefined;
  return isOurs(place) ? undefined : `${place.file}:${place.line}`;
}

const longestWord = (label: string): string =>
  (label.match(/\w+/g) ?? ['*']).reduce((a, b) => (b.length > a.length ? b : a));
