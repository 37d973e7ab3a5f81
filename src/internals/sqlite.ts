// On the binding, which has the classes that node:sqlite exports: loading the module itself prints a warning.
import { internalBinding } from './node.js';
import { beforeCall, undoAll } from './wrap.js';

type Binding = Record<string, { prototype: object }>;

/** Also hears of a class that the program has taken earlier. Returns "stop". */
export function beforeSqliteStatements(listener: () => void): () => void {
  const binding = process.versions.sqlite === undefined ? {} : internalBinding<Binding>('sqlite');
  const classes = Object.keys(binding).filter((name) => /^Database(Sync)?$/.test(name));
  return undoAll(
    classes.flatMap((name) =>
      ['exec', 'prepare', 'createTagStore'].map((method) =>
        beforeCall(binding[name]!.prototype, method, listener),
      ),
    ),
  );
}
