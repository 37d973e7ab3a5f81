// On the binding, which is what node:sqlite exports: loading the module itself prints a warning.
import { internalBinding } from './node.js';
import { beforeCall, beforeNew, undoAll } from './wrap.js';

type Binding = Record<string, { prototype: object }>;

/** Returns "stop". */
export function beforeSqliteOpens(listener: () => void): () => void {
  return forEachClass((binding, name) => [beforeNew(binding, name, listener)]);
}

/** Also hears of a class that the program has taken earlier. Returns "stop". */
export function beforeSqliteStatements(listener: () => void): () => void {
  return forEachClass((binding, name) =>
    ['exec', 'prepare', 'createTagStore'].map((method) =>
      beforeCall(binding[name]!.prototype, method, listener),
    ),
  );
}

function forEachClass(watch: (binding: Binding, name: string) => (() => void)[]): () => void {
  const binding = process.versions.sqlite === undefined ? {} : internalBinding<Binding>('sqlite');
  const names = Object.keys(binding).filter((name) => /^Database(Sync)?$/.test(name));
  return undoAll(names.flatMap((name) => watch(binding, name)));
}
