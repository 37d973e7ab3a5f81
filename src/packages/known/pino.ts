import type { Repair } from '../../fork/repair.js';
import { capturedVariable } from '../../internals/closures.js';
import { symbolOf } from '../../internals/symbols.js';
import { copiesOf, exportedFunction } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

type Logger = Record<symbol, unknown>;
type Format = (this: Logger, ...args: unknown[]) => string;

interface Destination {
  destroyed?: boolean;
  /** The bytes that a sonic-boom stream has buffered. */
  _len?: number;
  _writing?: boolean;
  flushSync?(): void;
}

const prototypes = copiesOf(/\/pino\/lib\/proto\.js$/, (create: unknown) =>
  typeof create === 'function' ? (create as () => Logger) : undefined,
);
const exitLists = copiesOf(/\/on-exit-leak-free\/index\.js$/, exportedFunction('register'));

/** The destinations that buffer: those that pino flushes at exit. */
function bufferingDestinations(): Destination[] {
  return exitLists()
    .flatMap((register) => capturedVariable<{ exit?: WeakRef<Destination>[] }>(register, 'refs')?.exit ?? [])
    .flatMap((reference) => reference.deref() ?? [])
    .filter((destination) => !destination.destroyed);
}

/** Each logger holds its fixed fields as finished JSON, and new ones get the pid that pino read when it loaded. */
function replacePid(prototype: Logger, stale: number): void {
  const asJson = symbolOf(prototype, 'pino.asJson');
  if (asJson === undefined) return;
  const format = prototype[asJson] as Format;
  const staleField = new RegExp(`,"pid":${stale}(?=,|$)`);
  let fields: symbol | undefined;
  prototype[asJson] = function (this: Logger, ...args: unknown[]): string {
    fields ??= symbolOf(this, 'pino.chindings');
    const text = fields && this[fields];
    if (typeof text === 'string' && staleField.test(text)) {
      this[fields!] = text.replace(staleField, `,"pid":${process.pid}`);
    }
    return format.apply(this, args);
  };
}

/** Buffered lines are written once, by the parent, and the child's lines carry its own pid. */
const repair: Repair = {
  name: 'pino',
  busy(plan) {
    const pending = bufferingDestinations().filter((destination) => destination._len);
    if (pending.some((destination) => destination._writing))
      return plan.isolated ? [] : ['lines that pino is writing'];
    for (const destination of pending) destination.flushSync?.();
    return [];
  },
  prepare: () => prototypes().length > 0,
  child(plan) {
    for (const create of prototypes()) replacePid(Object.getPrototypeOf(create()), plan.parentPid);
  },
};

export const pino: KnownPackage = {
  name: 'pino',
  tested: ['10'],
  safe: [
    { kinds: ['pid'], when: 'loading', files: /^pino\.js$/ },
    // It pairs the monotonic clock, which all processes share, with the time of day.
    { kinds: ['usage'], when: 'loading', files: /^lib\/time\.js$/ },
  ],
  repair,
};
