// Finds the objects that the table's paths name, without making Node load anything.
import { orElse } from '../../errors.js';
import { afterBuiltinLoads, builtins } from '../../internals/builtins.js';
import { isComputedNatively } from '../../internals/properties.js';
import { CLASSES } from './classes.js';
import { LAZY, TABLE, wordsOf, type Table } from './table.js';

export interface Holder {
  readonly path: string;
  readonly object: object;
  readonly row: Table[string];
}

const STEPS = /[#^]|\.?[^.#^]+/g;

/** Gives `listener` the holders that exist now, and later those that come with each module that loads. Returns "stop". */
export function findHolders(listener: (holders: Holder[]) => void): () => void {
  const modules = builtins();
  const sources = new Map<string, string>();
  for (const [id, paths] of Object.entries(LAZY))
    if (modules.has(id)) for (const path of wordsOf(paths)) sources.set(path, id);

  const waiting = new Map<string, (() => Holder | undefined)[]>();
  const find = (path: string, row: Table[string]): Holder | undefined => {
    let object: unknown = globalThis;
    let reached = '';
    const isNeeded = hasActs(row);
    for (const step of path.match(STEPS)!) {
      reached += step;
      const isModule = step.startsWith('node:');
      const source = modules.get(sources.get(reached) ?? (isModule ? step.slice(5) : ''));
      if (source?.loaded === false) {
        waiting.set(source.id, [...(waiting.get(source.id) ?? []), () => find(path, row)]);
        return undefined;
      }
      if (isModule || typeof source?.exports === 'function') object = source?.exports;
      else object = follow(source?.exports ?? (object as object), step, isNeeded || reached === 'process');
      if (Object(object) !== object) return undefined;
    }
    return { path, object: object as object, row };
  };
  const announce = (found: (Holder | undefined)[]) =>
    listener(found.filter((holder) => holder !== undefined));

  const stop = afterBuiltinLoads(({ id }) => {
    const retries = waiting.get(id);
    if (waiting.delete(id)) announce(retries!.map((retry) => retry()));
  });
  // The rows with acts come first, since they may compute a property that others pass through, such as Temporal.
  const all = Object.entries(TABLE);
  const rows = [...all.filter(([, row]) => hasActs(row)), ...all.filter(([, row]) => !hasActs(row))];
  announce(rows.flatMap(([paths, row]) => wordsOf(paths).map((path) => find(path, row))));
  return stop;
}

/** The holders with acts that each vm context has of its own. */
export function findContextHolders(global: object): Holder[] {
  return ['Math', 'Temporal.Now', 'Intl.DateTimeFormat#'].flatMap((path) => {
    const object = path
      .match(STEPS)!
      .reduce<unknown>(
        (from, step) => from && orElse(() => follow(Object(from) as object, step, true)),
        global,
      );
    return Object(object) === object ? { path, object: object as object, row: TABLE[path]! } : [];
  });
}

/** A property that is computed at its first use is left alone, unless it leads to acts. */
function follow(from: object, step: string, isNeeded: boolean): unknown {
  if (step === '^') return Object.getPrototypeOf(from);
  const key = step === '#' ? 'prototype' : step.replace('.', '');
  if (isNeeded || step === '#') return Reflect.get(from, key);
  return isComputedNatively(from, key) ? undefined : Object.getOwnPropertyDescriptor(from, key)?.value;
}

const hasActs = (row: Table[string]): boolean =>
  typeof row !== 'string' &&
  Object.keys(row).some((name) => CLASSES[name as keyof typeof CLASSES] !== undefined);
