// Sees a program read the time of day. Only a Date of our own can see `new Date()`, and it has to stay when the watch
// ends, since programs keep the constructor and compare it by identity.
import { beforeCall, replace, undoAll } from '../../internals/wrap.js';
import type { ReportAct } from './act.js';

interface Replacement {
  onRead?: (() => void) | undefined;
}

const { isPrototypeOf } = Object.prototype;
const replacements = new WeakMap<object, Replacement>();

/** `global` is that of this context or of a vm's. Returns "stop". */
export function watchDate(global: object, report: ReportAct): () => void {
  const replacement = replacements.get(global) ?? replaceDate(global as typeof globalThis);
  replacements.set(global, replacement);
  const onRead = () => report({ kind: 'clock', what: 'read the clock', unlessByNode: true });
  replacement.onRead = onRead;
  return undoAll([
    () => (replacement.onRead = undefined),
    beforeCall((global as typeof globalThis).Date, 'now', onRead),
  ]);
}

function replaceDate(global: typeof globalThis): Replacement {
  const replacement: Replacement = {};
  const real = global.Date;
  function Date(...args: unknown[]): unknown {
    if (args.length === 0 || new.target === undefined) replacement.onRead?.();
    if (new.target === undefined) return real();
    return new.target === Date ? new real(...(args as [])) : Reflect.construct(real, args, new.target);
  }
  Date.prototype = real.prototype;
  // A bound function shows no source, as a built-in does not.
  const bound = Object.defineProperties(Date.bind(undefined), Object.getOwnPropertyDescriptors(real));
  Object.setPrototypeOf(bound, Object.getPrototypeOf(real) as object);
  replace(bound, 'toString', real.toString.bind(real));
  // These two keep `instanceof Date` and `Date.now` as fast as they were: V8 optimises an object once it is a prototype.
  replace(bound, Symbol.hasInstance, function (this: { prototype: object }, value: object): boolean {
    return this.prototype === real.prototype
      ? value instanceof real
      : isPrototypeOf.call(this.prototype, value);
  });
  for (const _ in Object.create(bound));
  replace(real.prototype, 'constructor', bound);
  replace(global, 'Date', bound);
  return replacement;
}
