// pino reads the pid once, as it loads, and each logger holds its fixed fields as finished JSON. A child renews the
// first, and corrects the second where pino has written the pid as it is. Any other logger with it is private.
import type { Repair } from '../../fork/repair.js';
import { callerFiles } from '../../internals/callers.js';
import { capturedVariable } from '../../internals/closures.js';
import { symbolOf } from '../../internals/symbols.js';
import { wrap, type AnyFunction } from '../../internals/wrap.js';
import type { ActKind } from '../acts.js';
import { copiesOf, exported, exportedFunction, type Exports } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

type Logger = Record<symbol, unknown>;

interface Options {
  base?: { pid?: number } | null;
  formatters?: { bindings?: unknown };
  serializers?: { pid?: unknown };
  redact?: { censor?: unknown } | null;
}

interface Destination {
  destroyed?: boolean;
  /** The bytes that a sonic-boom stream has buffered. */
  _len?: number;
  _writing?: boolean;
  flushSync?(): void;
}

const PID_FIELD = /,"pid":(\d+)(?=,|$)/;

/** Enough frames to get past those of the watch. */
const CALLERS = 20;

/** Of each copy. */
const defaults = new Set<Options>();
const prototypes = new Set<Logger>();

const ancestors = new Set<number>();
let ownField = '';

/** Whether the copy that is loading has passed both its prototype and its options through the watch. */
const watched = { prototype: false, options: false };

const copies = copiesOf(/\/pino\.js$/, recognise);
const exitLists = copiesOf(/\/on-exit-leak-free\/index\.js$/, exportedFunction('register'));

function recognise(pino: Exports): (() => Logger) | undefined {
  if (typeof pino !== 'function' || exported(pino, 'stdTimeFunctions') === undefined) return undefined;
  const normalize = capturedVariable(pino, 'normalize');
  const options = normalize && capturedVariable<Options>(normalize, 'defaultOptions');
  if (options) defaults.add(options);
  const create = capturedVariable(pino, 'proto');
  return typeof create === 'function' ? (create as () => Logger) : undefined;
}

/** The destinations that buffer: those that pino flushes at exit. */
function bufferingDestinations(): Destination[] {
  return exitLists()
    .flatMap((register) => capturedVariable<{ exit?: WeakRef<Destination>[] }>(register, 'refs')?.exit ?? [])
    .flatMap((reference) => reference.deref() ?? [])
    .filter((destination) => !destination.destroyed);
}

/** From now on each logger corrects its pid before it formats a line. */
function correctLoggers(create: () => Logger): void {
  const prototype = Object.getPrototypeOf(create()) as Logger;
  const asJson = prototypes.has(prototype) ? undefined : symbolOf(prototype, 'pino.asJson');
  if (asJson === undefined) return;
  prototypes.add(prototype);
  const format = prototype[asJson] as AnyFunction;
  let fields: symbol | undefined;
  prototype[asJson] = function (this: Logger, ...args: unknown[]): unknown {
    if (ancestors.size > 0 && (fields ??= symbolOf(this, 'pino.chindings'))) correctPid(this, fields);
    return format.apply(this, args);
  };
}

function correctPid(logger: Logger, fields: symbol): void {
  const text = logger[fields];
  if (typeof text !== 'string' || text.startsWith(ownField)) return;
  if (!ancestors.has(Number(PID_FIELD.exec(text)?.[1]))) return;
  // A child logger inherits from its parent. A pid that only the child has may be any process's.
  let root = logger;
  while (fields in Object.getPrototypeOf(root)) root = Object.getPrototypeOf(root) as Logger;
  if (PID_FIELD.test(root[fields] as string))
    logger[fields] = text.replace(PID_FIELD, `,"pid":${process.pid}`);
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
  prepare: () => copies().length > 0 || prototypes.size > 0,
  child(plan) {
    ancestors.add(plan.parentPid);
    ownField = `,"pid":${process.pid},`;
    for (const create of copies()) correctLoggers(create);
    for (const { base } of defaults) if (base?.pid !== undefined) base.pid = process.pid;
  },
};

/** Whether a function of the caller's gets to see the pid that pino has read. */
function handsOnPid({ base, formatters, serializers, redact }: Options, usual: Options): boolean {
  return (
    base === usual.base &&
    (formatters?.bindings !== usual.formatters?.bindings ||
      serializers?.pid !== undefined ||
      typeof redact?.censor === 'function')
  );
}

/** pino settles each logger's options in one function, before it writes the fixed fields. */
function watchOptions(tools: object, report: (kind: ActKind, what: string) => void): () => void {
  watched.options = true;
  return wrap(tools, 'createArgsNormalizer', (create, self, [given]) => {
    watched.prototype = watched.options = false;
    const usual = given as Options;
    defaults.add(usual);
    const normalize = create.call(self, usual) as (...args: unknown[]) => { opts: Options };
    return (...args: unknown[]) => {
      const settled = normalize(...args);
      if (handsOnPid(settled.opts, usual)) report('pid', 'handed the pid to a formatter');
      return settled;
    };
  });
}

/** The time in a line is only printed. A program may call the same functions, and keep the result. */
function isForLogLine(): boolean {
  const callers = callerFiles(isForLogLine, CALLERS);
  const at = callers.findIndex((file) => file.endsWith('/lib/time.js'));
  return (
    at >= 0 &&
    ['pino.js', 'lib/proto.js'].some(
      (file) => callers[at + 1] === callers[at]!.replace(/lib\/time\.js$/, file),
    )
  );
}

export const pino: KnownPackage = {
  name: 'pino',
  tested: ['9', '10'],
  restsOn: ['pino.js', 'lib/proto.js', 'lib/tools.js'],
  safe: [
    {
      kinds: ['pid'],
      when: 'loading',
      files: /^pino\.js$/,
      provided: () => watched.prototype && watched.options,
    },
    // It pairs the monotonic clock, which all processes share, with the time of day.
    { kinds: ['usage'], when: 'loading', files: /^lib\/time\.js$/ },
    { kinds: ['clock', 'usage'], when: 'always', files: /^lib\/time\.js$/, provided: isForLogLine },
  ],
  watch: {
    files: /\/lib\/(proto|tools)\.js$/,
    install(exports, report) {
      if (typeof exports !== 'function') return watchOptions(exports, report);
      // Before a tracer can keep the method.
      correctLoggers(exports as () => Logger);
      watched.prototype = true;
      return undefined;
    },
  },
  repair,
};
