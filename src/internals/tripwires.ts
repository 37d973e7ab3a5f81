// Tells afterwards whether a private act has happened. Unlike a Watch, it changes nothing that a program can see,
// and costs next to nothing: each wire is on a private function of Node's, and all are gone once one has been touched.
import { constants } from 'node:fs';
import { capturedInteger } from './closures.js';
import { internalBinding, internalModule } from './node.js';
import { beforeSqliteStatements } from './sqlite.js';
import { beforeCall, beforeNew, undoAll } from './wrap.js';
import { heapAddon } from '../native/heap-addon.js';

export interface Tripwires {
  /** Completes a sentence about the process: "opened a connection". */
  tripped(): string | undefined;
  disarm(): void;
}

const { O_APPEND, O_EXCL, O_RDWR, O_WRONLY } = constants;

const KEY_JOBS = ['Rsa', 'Dsa', 'Ec', 'Dh', 'Nid', 'Named'].map((kind) => `${kind}KeyPairGenJob`);

/** For each thing that may happen: the binding, the class, and its methods. */
const WIRES: Record<string, [binding: string, className: string | undefined, ...methods: string[]][]> = {
  'opened a connection': [
    ['tcp_wrap', 'TCP', 'connect', 'connect6'],
    ['pipe_wrap', 'Pipe', 'connect'],
    ['udp_wrap', 'UDP', 'bind', 'bind6'],
  ],
  'started a subprocess': [
    ['process_wrap', 'Process', 'spawn'],
    ['spawn_sync', undefined, 'spawn'],
  ],
  'started a Worker thread': [['worker', 'Worker', 'startThread']],
  'watched a file': [
    ['fs_event_wrap', 'FSEvent', 'start'],
    ['fs', 'StatWatcher', 'start'],
  ],
  'made a temporary folder': [['fs', undefined, 'mkdtemp']],
  'made, moved or removed a file': [
    ['fs', undefined, 'mkdir', 'link', 'symlink', 'copyFile', 'rename', 'unlink', 'rmdir', 'rmSync'],
  ],
  'wrote a file': [['fs', 'WriteFileJob', 'run']],
  'read process.hrtime': [['process_methods', undefined, 'hrtime', 'hrtimeBigInt']],
  'drew random bytes': ['RandomBytesJob', 'SecretKeyGenJob', ...KEY_JOBS].map((job) => [
    'crypto',
    job,
    'run',
  ]),
};

/** The functions that take a path, and where they take its flags. */
const OPENERS = { open: 1, openFileHandle: 1, readFileUtf8: 1, writeFileUtf8: 2, readlink: -1 };

/** Not /proc/self/fd or task, which a Watch counts too: in a worker, forkall itself reads those. */
const PRIVATE_PATHS =
  /^\/(dev\/u?random|proc\/sys\/kernel\/random\/uuid|proc\/(thread-)?self(\/(stat|statm|status|sched|io))?)$/;

/** Call it in a new fork, whose Math.random has just been seeded. */
export function armTripwires(): Tripwires {
  let tripped: string | undefined;
  const undos: (() => void)[] = [];
  const disarm = undoAll(undos);
  const trip = (what: string | undefined): void => {
    if ((tripped ??= what) !== undefined) disarm();
  };
  for (const [what, wires] of Object.entries(WIRES)) {
    for (const [name, className, ...methods] of wires) {
      const binding = internalBinding<Record<string, { prototype: object } | undefined>>(name);
      const holder = className === undefined ? binding : binding[className]?.prototype;
      for (const method of methods) if (holder) undos.push(beforeCall(holder, method, () => trip(what)));
    }
  }
  const fs = internalBinding<object>('fs');
  const check = (flagsAt: number) => (args: unknown[]) => trip(privateUseOf(args[0], args[flagsAt]));
  for (const [method, flagsAt] of Object.entries(OPENERS)) undos.push(beforeCall(fs, method, check(flagsAt)));
  if ('ReadFileJob' in fs) undos.push(beforeNew(fs, 'ReadFileJob', check(1)));
  undos.push(beforeSqliteStatements(() => trip('used a database')));
  const before = cachePositions();
  // From Node 24, a synchronous draw goes through no function that could be wrapped.
  heapAddon().reseedOpenssl();
  const seedings = heapAddon().opensslSeedings();
  return {
    disarm,
    tripped() {
      if (heapAddon().drewMathRandom()) return tripped ?? 'called Math.random';
      if (cachePositions() !== before) return 'drew a random id';
      return tripped ?? (heapAddon().opensslSeedings() === seedings ? undefined : 'drew random bytes');
    },
  };
}

/** Adding to a log leaves nothing behind in the process. */
function privateUseOf(path: unknown, flags: unknown): string | undefined {
  if (typeof path === 'number') return undefined;
  if (PRIVATE_PATHS.test(String(path))) return `read ${String(path)}`;
  const has = (bits: number) => (Number(flags) & bits) !== 0;
  return has(O_EXCL) || (has(O_WRONLY | O_RDWR) && !has(O_APPEND)) ? 'wrote a file' : undefined;
}

/** randomUUID and randomInt draw from caches, and only now and then from OpenSSL. */
function cachePositions(): string {
  const { randomUUID, randomInt } = internalModule<Record<string, unknown>>('internal/crypto/random');
  return `${capturedInteger(randomUUID, 'uuidBatch')} ${capturedInteger(randomInt, 'randomCacheOffset')}`;
}
