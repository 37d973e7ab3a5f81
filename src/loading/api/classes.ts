// The classes of the table, and how the names of each are watched.
import type { BindOptions } from 'node:dgram';
import { isIP } from 'node:net';
import { basename } from 'node:path';
import { hasLocalStorageFile } from '../../internals/builtins.js';
import { replace, wrap, type AnyFunction } from '../../internals/wrap.js';
import type { ActKind } from '../../packages/index.js';
import type { ObservedAct, ReportAct } from '../acts/act.js';
import { withRealEnvironment } from '../acts/environment.js';
import type { Aspect } from '../fingerprints.js';
import { beforeUse, readFieldsThrough, wrapGetter } from './hooks.js';

export interface Observer {
  readonly report: ReportAct;
  onFile(path: unknown, aspect?: Aspect): void;
  /** Code is about to run in what may be a vm context. */
  onContext(context: unknown): void;
  /** Turns false within `report` in a worker that was forked there. */
  isWatching(): boolean;
}

/** Returns "undo". */
type Watcher = (holder: object, name: string, observer: Observer) => () => void;

const always = (kind: ActKind, what: string): ObservedAct => ({ kind, what });
const unlessByNode = (kind: ActKind, what: string): ObservedAct => ({ kind, what, unlessByNode: true });
const draw = (what: string, secretBytes?: number): ObservedAct => ({
  ...unlessByNode('random', what),
  secretBytes,
});

const CLOCK = unlessByNode('clock', 'read the clock');
const DATAGRAM = always('connection', 'used a UDP socket');
const MEMORY = unlessByNode('usage', 'read how much memory is in use');
const MACHINE = unlessByNode('usage', "read the machine's load");
const KEY = draw('made a key', 0);
const PADDING = draw('signed or encrypted with random bytes');

/** What `process.binding` gives of these is constant, or only computes. */
const PURE_BINDINGS = ['buffer', 'config', 'constants', 'http_parser', 'natives', 'util', 'uv'];

/** What packages read of a report, to choose the build of an addon. */
const CONSTANT_IN_HEADER =
  `reportVersion nodejsVersion glibcVersionRuntime glibcVersionCompiler wordSize arch platform
  componentVersions release osName osRelease osVersion osMachine host`.split(/\s+/);

export const CLASSES = {
  /** Takes nothing from outside but what is constant for the machine, and leaves nothing that a fork does not renew. */
  safe: undefined,
  /** As `safe`, for an object whose keys are data and no part of the API. */
  data: undefined,
  /** Does its work through a name that is watched, or on something that only an act can give. */
  indirect: undefined,
  /** Watched by acts/files.ts. */
  files: undefined,
  /** Watched by other code: Date, the pid, the environment, timers, modules, listening and node:cluster. */
  elsewhere: undefined,

  connection: act(always('connection', 'opened a connection')),
  bound: act(always('connection', 'bound a socket')),
  handle: act(unlessByNode('connection', 'bound a socket')),
  datagram: act(DATAGRAM),
  bind: act(([first]) => (isSharedPort(first) ? undefined : DATAGRAM)),
  query: act(always('connection', 'sent a DNS query')),
  lookup: act(([host]) =>
    typeof host !== 'string' || host === 'localhost' || isIP(host)
      ? undefined
      : unlessByNode('connection', `looked up ${host}`),
  ),
  inspector: act(unlessByNode('connection', 'connected to the inspector')),

  subprocess: act(always('subprocess', 'started a subprocess')),
  signal: act(unlessByNode('subprocess', 'signalled a process')),
  thread: (holder, name, { report }) =>
    beforeUse(holder, name, (args) => {
      report(always('thread', 'started a Worker thread'));
      if (args.length > 1) args[1] = withRealEnvironment(args[1]);
    }),
  profile: act(always('thread', 'started a profiler')),

  addon: act(([, file]) => ({
    ...always('addon', `loaded the addon ${basename(String(file))}`),
    file: String(file),
  })),
  nativeCode: act(always('addon', 'used a native library')),
  wasi: act(always('addon', 'gave WebAssembly the system calls of WASI')),
  binding: act(([id]) =>
    PURE_BINDINGS.includes(id as string)
      ? undefined
      : unlessByNode('unknown', `used process.binding('${String(id)}')`),
  ),
  realm: act(always('unknown', 'ran code in a ShadowRealm')),

  database: act(always('database', 'opened a database')),
  localStorage: act(() => (hasLocalStorageFile() ? always('database', 'used localStorage') : undefined)),
  archive: act(always('file', 'opened an archive')),
  dump: act(unlessByNode('file', 'wrote diagnostics to a file')),
  path: (holder, name, { onFile }) => beforeUse(holder, name, ([path]) => onFile(path)),
  folder: (holder, name, { onFile }) => beforeUse(holder, name, ([path]) => onFile(path, 'inode')),
  envFile: (holder, name, { onFile }) => beforeUse(holder, name, ([path]) => onFile(path ?? '.env')),
  packageJson: (holder, name, { onFile }) =>
    wrap(holder, name, (find, self, args) => {
      const path = Reflect.apply(find, self, args);
      if (path !== undefined) onFile(path);
      return path;
    }),

  mathRandom: act({ ...draw('called Math.random'), reads: 'Math.random' }),
  bytes: act(([size]) => draw('drew random bytes', Number(size))),
  /** A getter that would give the original of randomBytes. */
  bytesAlias: (holder, name) => replace(holder, name, Reflect.get(holder, 'randomBytes')),
  fill: act((args) => draw('drew random bytes', bytesFilled(args))),
  number: act(draw('drew a random number')),
  id: act(draw('drew a random id')),
  key: act(KEY),
  primeOfSize: act(([size]) => (typeof size === 'number' ? KEY : undefined)),
  ticketKeys: act(draw("read a server's ticket keys")),
  padding: act(PADDING),
  subtlePadding: act(([algorithm]) => (isDeterministic(algorithm) ? undefined : PADDING)),
  subtleWrap: act(([, , , algorithm]) => (isDeterministic(algorithm) ? undefined : PADDING)),

  clock: act(CLOCK),
  performanceClock: act({ ...CLOCK, reads: 'performance' }),
  clockWithoutDate: act(([date]) => (date === undefined ? CLOCK : undefined)),
  /** A getter that gives the same bound function each time. */
  boundClockWithoutDate(holder, name, { report }) {
    const watched = new WeakMap<AnyFunction, AnyFunction>();
    return wrapGetter(holder, name, (read) => {
      const format = read() as AnyFunction;
      if (!watched.has(format))
        watched.set(format, (date) => (date === undefined && report(CLOCK), format(date)));
      return watched.get(format);
    });
  },

  usage: act(unlessByNode('usage', "read the process's own timings")),
  memory: act(MEMORY),
  machine: act(MACHINE),
  addresses: act(unlessByNode('usage', "read the machine's network addresses")),
  cpus: actInResult<object[]>(MACHINE, 'kept', (cpus) => cpus.map((cpu) => [cpu, ['model', 'speed']])),
  heapStatistics: actInResult(MEMORY, 'kept', (heap) => [[heap, ['heap_size_limit']]]),
  report: actInResult<{ header: object }>(always('pid', "read the process's report"), 'renewed', (report) => [
    [report.header, CONSTANT_IN_HEADER],
    [report, ['header', 'sharedObjects']],
  ]),

  context: (holder, name, { onContext }) => beforeUse(holder, name, ([context]) => onContext(context)),
  contextOption: (holder, name, { onContext }) =>
    beforeUse(holder, name, ([, , options]) => onContext(fieldOf(options, 'parsingContext'))),
  moduleContext: (holder, name, { onContext }) =>
    beforeUse(holder, name, (_, module) => onContext(fieldOf(module, 'context'))),
} satisfies Record<string, Watcher | undefined>;

export type ClassName = keyof typeof CLASSES;

/** Each use is that act, or the one that its arguments call for. */
function act(observed: ObservedAct | ((args: unknown[]) => ObservedAct | undefined)): Watcher {
  return (holder, name, { report }) =>
    beforeUse(holder, name, (args) => {
      const found = typeof observed === 'function' ? observed(args) : observed;
      if (found !== undefined) report(found);
    });
}

/**
 * For a call that is mostly made for a constant, as in `os.cpus().length`: the act is the reading of any other field.
 * `partsOf` gives the objects in a result, each with its constants. A worker that is forked at the act calls again.
 * A field that is first read after the watch is `later`: a counter is kept, since it serves as a base line.
 */
function actInResult<Result = object>(
  observed: ObservedAct,
  later: 'kept' | 'renewed',
  partsOf: (result: Result) => [object, readonly string[]][],
): Watcher {
  return (holder, name, { report, isWatching }) =>
    wrap(holder, name, (original, self, args) => {
      const call = () => Reflect.apply(original, self, args) as Result;
      const copy = (result: Result) => partsOf(result).map(([part]) => ({ ...part }));
      const result = call();
      let values = copy(result);
      let isRenewed = false;
      const read = (index: number, field: string): unknown => {
        const wasWatching = isWatching();
        if (wasWatching) report(observed);
        if (!isRenewed && !isWatching() && (wasWatching || later === 'renewed'))
          [values, isRenewed] = [Object.assign(values, copy(call())), true];
        return fieldOf(values[index], field);
      };
      partsOf(result).forEach(([part, constants], index) =>
        readFieldsThrough(part, constants, (field) => read(index, field)),
      );
      return result;
    });
}

const fieldOf = (object: unknown, field: string): unknown =>
  (object as Record<string, unknown> | undefined)?.[field];

/** Under node:cluster all workers have one socket for such a port. */
function isSharedPort(first: unknown): boolean {
  const { port, exclusive } = (typeof first === 'object' ? (first ?? {}) : { port: first }) as BindOptions;
  return Number(port) > 0 && !exclusive;
}

/** Part of a buffer is never a secret for all workers. */
const bytesFilled = ([target, offset]: unknown[]): number =>
  typeof offset === 'number' ? 0 : Number(fieldOf(target, 'byteLength'));

const isDeterministic = (algorithm: unknown): boolean =>
  /^(AES-|CHACHA20-|HMAC$|KMAC|ED25519$|ED448$|RSASSA-PKCS1-V1_5$)/.test(nameOf(algorithm));

/** Of an algorithm of Web Crypto. */
function nameOf(algorithm: unknown): string {
  const name = fieldOf(algorithm, 'name') ?? algorithm;
  return typeof name === 'string' ? name.toUpperCase() : '';
}
