// The private acts that are one use of a name of Node's. The table in ../api says which those are.
import { isBuiltin } from 'node:module';
import vm from 'node:vm';
import { orElse } from '../../errors.js';
import { builtins } from '../../internals/builtins.js';
import { undoAll } from '../../internals/wrap.js';
import { CLASSES, type Observer } from '../api/classes.js';
import { findContextHolders, findHolders, type Holder } from '../api/holders.js';
import { listsOf, namesIn, wordsOf } from '../api/table.js';
import { isUnwatchable, namesOf, watchUnknown, watchUnknownModules } from '../api/unknown.js';
import type { ReportAct } from './act.js';
import { watchDate } from './clock.js';

const { runInContext } = vm.Script.prototype;

/** As first found: what a later watch finds besides is the program's. */
const unknownNames = new WeakMap<object, readonly string[]>();

/** `onFile` hears of each file that is read by other means than node:fs. Returns "stop". */
export function watchCalls(report: ReportAct, onFile: Observer['onFile']): () => void {
  const undos: (() => void)[] = [];
  const seen = new WeakSet<object>();
  const modules = new Set<string>();
  const unwatchable = new Set<string>();
  let isWatching = true;
  const observer: Observer = { report, onFile, onContext, isWatching: () => isWatching };

  function watchActs(holders: Holder[]): void {
    // A wrapper copies the properties of its function, so process.hrtime.bigint comes before process.hrtime.
    for (const { path, object, row } of holders.sort((a, b) => b.path.length - a.path.length)) {
      if (seen.has(object)) continue;
      seen.add(object);
      if (typeof row === 'string') continue;
      const id = moduleOf(path);
      if (id !== undefined) modules.add(id);
      for (const [className, names] of listsOf(row)) {
        const watch = CLASSES[className];
        if (watch === undefined) continue;
        for (const name of wordsOf(names))
          if (Object.hasOwn(object, name)) undos.push(watch(object, name, observer));
      }
    }
  }

  function onHolders(holders: Holder[]): void {
    for (const { object, row } of holders) {
      const known = new Set(namesIn(row));
      unknownNames.set(
        object,
        (unknownNames.get(object) ?? namesOf(object)).filter((name) => !known.has(name)),
      );
    }
    watchActs(holders);
    for (const [object, path] of new Map(holders.map((holder) => [holder.object, holder.path]))) {
      if (unknownNames.get(object)!.length === 0) continue;
      const prefix = path === 'globalThis' ? '' : `${path.replace('node:', '').replace('#', '.prototype')}.`;
      for (const name of unknownNames.get(object)!) {
        undos.push(watchUnknown(object, name, prefix + name, seen, report));
        const id = moduleOf(path);
        if (id !== undefined) (isUnwatchable(object, name) ? unwatchable : modules).add(id);
      }
    }
  }

  function onContext(context: unknown): void {
    if (typeof context !== 'object' || context === null || seen.has(context) || !vm.isContext(context))
      return;
    seen.add(context);
    // Its object may be a proxy that throws on a name that it lacks.
    orElse(() => watchContext(context));
  }

  function watchContext(context: vm.Context): void {
    const global = runInContext.call(new vm.Script('this'), context) as object;
    watchActs(findContextHolders(global));
    // A context may have been given this one's Date, or a Date of the program's.
    const { Date: date } = global as { Date?: unknown };
    if (typeof date === 'function' && !(date instanceof Function)) undos.push(watchDate(global, report));
  }

  const stop = undoAll([watchUnknownModules(unwatchable, report), findHolders(onHolders), undoAll(undos)]);
  syncImports(modules);
  return () => {
    isWatching = false;
    stop();
    syncImports(modules);
  };
}

const moduleOf = (path: string): string | undefined => /^node:([^.#^]+)/.exec(path)?.[1];

/** `syncBuiltinESMExports` leaves out the modules that need the prefix "node:". */
function syncImports(ids: Iterable<string>): void {
  for (const id of ids) if (!isBuiltin(id)) builtins().get(id)?.syncExports();
}
