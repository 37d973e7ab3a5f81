// What a newer Node has and the table lacks is private.
import { publicLoader, type Builtin } from '../../internals/builtins.js';
import { locationOf } from '../../internals/functions.js';
import { undoAll, wrap, type AnyFunction } from '../../internals/wrap.js';
import type { ReportAct } from '../acts/act.js';
import { beforeUse, proxyOf, wrapGetter } from './hooks.js';
import { PLAIN_MODULES, TABLE, wordsOf } from './table.js';

type Descriptor = TypedPropertyDescriptor<unknown>;

const OF_EVERY_FUNCTION = new Set(['length', 'name', 'prototype', 'arguments', 'caller']);
const { toString } = Function.prototype;

/**
 * Makes an act of loading a module that the table lacks, or one of `unwatchable`, which may grow as that module loads.
 * Returns "stop".
 */
export function watchUnknownModules(unwatchable: ReadonlySet<string>, report: ReportAct): () => void {
  const known = new Set([
    ...Object.keys(TABLE).flatMap(wordsOf),
    ...wordsOf(PLAIN_MODULES).map((id) => `node:${id}`),
  ]);
  return wrap<Builtin>(...publicLoader(), (load, builtin, args) => {
    const name = `node:${builtin.id}`;
    const act = { kind: 'unknown', what: `loaded ${name}` } as const;
    if (!known.has(name)) report(act);
    const exports = Reflect.apply(load, builtin, args);
    if (unwatchable.has(builtin.id)) report(act);
    return exports;
  });
}

/** Whether a property has code of Node's that cannot be replaced. */
export function isUnwatchable(holder: object, name: string): boolean {
  const { configurable, get, value } = (Object.getOwnPropertyDescriptor(holder, name) ?? {}) as Descriptor;
  return !configurable && isNodes(get ?? value);
}

export const namesOf = (object: object): string[] =>
  Object.getOwnPropertyNames(object).filter(
    (name) => name !== 'constructor' && !(typeof object === 'function' && OF_EVERY_FUNCTION.has(name)),
  );

/**
 * Makes an act of each use of `holder[name]`, and of the functions in it, as far as they are Node's. `seen` has the objects
 * that are watched already. Returns "stop".
 */
export function watchUnknown(
  holder: object,
  name: string,
  path: string,
  seen: WeakSet<object>,
  report: ReportAct,
): () => void {
  const onUse = () => report({ kind: 'unknown', what: `used ${path}`, unlessByNode: true });
  const undos: (() => void)[] = [];
  const enter = (value: unknown): void => {
    if (Object(value) !== value || seen.has(value as object)) return;
    const object = value as object;
    seen.add(object);
    if (Array.isArray(object) || ArrayBuffer.isView(object)) return;
    for (const key of namesOf(object)) undos.push(watchUnknown(object, key, `${path}.${key}`, seen, report));
    if (typeof object !== 'function') enter(Object.getPrototypeOf(object));
  };
  const { get, value } = (Object.getOwnPropertyDescriptor(holder, name) ?? {}) as Descriptor;
  if (isNodes(get)) {
    // Node reads every export for an import, so the value has to be watched as well.
    const proxies = new Map<unknown, AnyFunction>();
    const watched = (result: unknown): unknown => {
      enter(result);
      if (isNodes(result) && !proxies.has(result)) {
        const [proxy, stop] = proxyOf(result, onUse);
        proxies.set(result, proxy);
        undos.push(stop);
      }
      return proxies.get(result) ?? result;
    };
    undos.push(wrapGetter(holder, name, (read) => (onUse(), watched(read()))));
  } else if (isNodes(value)) {
    enter(value);
    undos.push(beforeUse(holder, name, onUse));
  } else if (typeof value === 'object' && value !== null && holdsNodes(value)) enter(value);
  return undoAll(undos);
}

function isNodes(value: unknown): value is AnyFunction {
  if (typeof value !== 'function') return false;
  return locationOf(value)?.file.startsWith('node:') ?? toString.call(value).endsWith('{ [native code] }');
}

/** Whether an object is a namespace of Node's, or an instance of one of its classes. */
function holdsNodes(object: object): boolean {
  const prototype = Object.getPrototypeOf(object) as object | null;
  const isPlain = prototype === null || prototype === Object.prototype;
  return Object.values(Object.getOwnPropertyDescriptors(isPlain ? object : prototype)).some(
    ({ get, value }) => isNodes(get ?? value),
  );
}
