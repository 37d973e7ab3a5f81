// What the program does with files. Each call is a private act, or leaves a fingerprint that is checked before a fork.
import fs, { constants } from 'node:fs';
import Module from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { orElse } from '../../errors.js';
import { aroundImportCalls } from '../../internals/module-hooks.js';
import { beforeCall, undoAll, wrap } from '../../internals/wrap.js';
import { isSafeAct } from '../../packages/index.js';
import { installedFolderOf } from '../../packages/installed.js';
import { isPnpRuntime } from '../../packages/yarn-pnp.js';
import type { Aspect } from '../fingerprints.js';
import { isDataModule } from '../inputs.js';
import { SeenFiles } from '../seen-files.js';
import { callStack, isNodes, isOurs, shortPath } from '../sites.js';
import type { ObservedAct, ReportAct } from './act.js';

export interface FilesListener {
  readonly report: ReportAct;
  /** False while our own code runs. */
  isWatching(): boolean;
  /** Whether require() is loading this file. */
  isRequiring(path: string): boolean;
  /** Whether a file is known to change too often for a mold to hold. */
  keepsChanging(path: string): boolean;
  /** Hears of each file that is looked at or made, other than by a module loader. */
  onAccess(path: string): void;
}

/** The program's own wrappers, and ours, come later. */
const { readdirSync, statSync } = fs;

/** Their times say nothing of what they hold. */
const OF_THE_KERNEL = /^\/(proc|sys|dev(?!\/shm))(\/|$)/;
/** Packages tell from these what kind of system they run on. */
const CONSTANT = new Set(
  `/dev/null /dev/zero /proc/version /proc/cpuinfo /proc/1/cgroup /proc/self/cgroup /proc/self/exe /proc/self/mountinfo
  /proc/sys/kernel/osrelease /proc/sys/kernel/random/boot_id /usr/bin/ldd /etc/alpine-release`.split(/\s+/),
);
const OF_A_PROCESS = /^\/proc\/(self|thread-self|\d+)(\/|$)/;
const RANDOM = /^\/(dev\/u?random|proc\/sys\/kernel\/random\/uuid)$/;

/** Where compilers such as Babel's keep what they can make again. */
const BUILD_CACHES = '/node_modules/.cache/';

/** In one of Yarn's caches. The name holds a hash of what is in it, and is in the source of Yarn's runtime. */
const PNP_ARCHIVE = /-[\da-f]{10}-[\da-z]+\.zip$/;

/** Enough to get from a hook of ours to its caller, through one call of node:fs within another. */
const CALLER_FRAMES = 14;
/** Yarn's runtime has many layers. */
const PNP_CALLER_FRAMES = 60;

type Call = (files: Files, args: unknown[]) => void;

const reads: Call = (files, [target]) => files.look(target, 'contents');
const finds: Call = (files, [target]) => files.look(target, 'exists');
const makes: Call = (files, [target]) => files.make(target, 'exists');
const removes: Call = (files, [target]) => files.remove(target);
const claims =
  (verb: string, at = 0): Call =>
  (files, args) =>
    files.claim(verb, args[at]);
const watches: Call = (files, [target]) => files.claim('watched', target, 'watch');
// The times of a folder change with each file in it. Libraries look at folders such as /tmp only to find their way.
const stats =
  (aspect: Aspect): Call =>
  (files, [target]) => {
    const status = statusOf(absolutePathOf(target));
    const timesCount = status?.isFile() || (status?.isDirectory() && findCaller() === 'program');
    files.look(target, timesCount ? aspect : 'exists');
  };
const lists: Call = (files, [target, options]) => files.list(target, isRecursive(options));

const CALLS: Record<string, Call> = {
  readFile: (files, [target, options]) => files.open(target, flagOf(options)),
  openAsBlob: reads,
  readdir: lists,
  opendir: lists,
  readlink: (files, [target]) => files.look(target, 'link'),
  realpath: (files, [target]) => files.look(target, 'inode'),
  stat: stats('contents'),
  lstat: stats('link'),
  access: finds,
  exists: finds,
  statfs: (files, [target]) => files.claim('read the free space of', target, 'usage'),
  glob: (files) => files.listener.report({ kind: 'file', what: 'searched for files' }),
  open: (files, [target, flags]) => files.open(target, flags),
  writeFile: (files, [target, , options]) => files.write(target, flagOf(options)),
  appendFile: (files, [target, , options]) => files.write(target, flagOf(options) ?? 'a'),
  copyFile(files, [source, target, mode]) {
    files.look(source, 'contents');
    files.write(target, Number(mode) & constants.COPYFILE_EXCL ? 'wx' : 'w');
  },
  cp: claims('copied files to', 1),
  mkdir: (files, args) => (isRecursive(args[1]) ? makes : claims('made'))(files, args),
  mkdtemp: claims('made a temporary folder at'),
  mkdtempDisposable: claims('made a temporary folder at'),
  mkstemp: claims('made a temporary file at'),
  link: claims('linked', 1),
  symlink: claims('linked', 1),
  rename: claims('renamed'),
  truncate: claims('truncated'),
  utimes: claims('set the times of'),
  lutimes: claims('set the times of'),
  chmod: makes,
  lchmod: makes,
  chown: makes,
  lchown: makes,
  unlink: removes,
  rm: removes,
  rmdir: removes,
  watch: watches,
  watchFile: watches,
};

export const WATCHED_FS_CALLS: readonly string[] = Object.keys(CALLS);

export class Files {
  readonly seen = new SeenFiles();
  readonly listener: FilesListener;
  readonly stop: () => void;
  readonly #appended = new Set<string>();
  readonly #written = new Set<string>();
  /** writeFile opens its file through the functions that are watched here. */
  #wholeWrite: unknown;

  constructor(listener: FilesListener) {
    this.listener = listener;
    const on = (call: Call) => (args: unknown[]) => void (listener.isWatching() && call(this, args));
    this.stop = undoAll([
      // First, since a wrapper gets the properties of its original.
      ...[fs.realpath, fs.realpathSync].map((holder) => beforeCall(holder, 'native', on(CALLS.realpath!))),
      ...Object.entries(CALLS).map(([name, call]) => beforeFsCalls([name], on(call))),
      watchSearches((path) => listener.isWatching() && this.#note(path, 'exists')),
    ]);
  }

  look(target: unknown, aspect: Aspect): void {
    const path = absolutePathOf(target);
    if (path === undefined || CONSTANT.has(path) || path.includes(BUILD_CACHES)) return;
    if (OF_THE_KERNEL.test(path)) {
      if (aspect !== 'exists' || OF_A_PROCESS.test(path)) this.listener.report(kernelRead(path));
      return;
    }
    if (process.versions.pnp !== undefined && PNP_ARCHIVE.test(path)) return;
    // A stack would take as long as a small module.
    const caller = isResolving || this.listener.isRequiring(path) ? 'loader' : findCaller();
    // Yarn resolves modules through node:fs, and a program may go on without one that is not there.
    if (caller === 'loader' && process.versions.pnp !== undefined && statusOf(path) === undefined)
      return this.#note(path, 'exists');
    if (caller === 'cache' || (caller === 'loader' && !isDataModule(path))) return;
    const status = aspect === 'contents' ? statusOf(path) : undefined;
    if (status && !status.isFile() && !status.isDirectory()) return this.claim('read', path);
    if (caller !== 'loader') this.listener.onAccess(path);
    this.#note(path, aspect);
  }

  list(target: unknown, recursive: boolean): void {
    this.look(target, 'contents');
    const path = recursive ? absolutePathOf(target) : undefined;
    for (const entry of orElse(() => readdirSync(path!, { withFileTypes: true }), []))
      if (entry.isDirectory()) this.list(join(path!, entry.name), true);
  }

  open(target: unknown, flags: unknown): void {
    const isWholeWrite = target === this.#wholeWrite;
    this.#wholeWrite = undefined;
    if (!isForWriting(flags)) this.look(target, 'contents');
    else if (isExclusive(flags)) this.claim('opened', target);
    else if (isWholeWrite) return;
    else if (isForAppending(flags) && !isForBoth(flags)) this.make(target, 'inode');
    else this.claim('opened', target);
  }

  /** Writing a whole file is over at once, unless it decides who was first. */
  write(target: unknown, flags: unknown): void {
    const path = absolutePathOf(target);
    if (path === undefined) return;
    const appends = isForAppending(flags);
    if (isExclusive(flags) || (!appends && this.seen.hasLookedAt(path))) this.claim('wrote', path);
    (appends ? this.#appended : this.#written).add(path);
    this.make(path, appends ? 'exists' : 'contents');
    this.#wholeWrite = target;
  }

  make(target: unknown, aspect: Aspect): void {
    const path = absolutePathOf(target);
    if (path === undefined || OF_THE_KERNEL.test(path) || findCaller() === 'cache') return;
    if (this.listener.keepsChanging(path)) this.#reportChanging(path);
    this.seen.make(path, aspect);
  }

  /** Only one process can remove a file, which is how workers take jobs from a folder. A socket is the server's. */
  remove(target: unknown): void {
    const path = absolutePathOf(target);
    if (path === undefined || this.#written.has(path)) return;
    const status = statusOf(path);
    if (status === undefined) this.look(path, 'exists');
    else if (!status.isSocket()) this.claim('removed', path);
  }

  claim(verb: string, target: unknown, kind: ObservedAct['kind'] = 'file'): void {
    this.listener.report({ kind, what: `${verb} ${shortPath(absolutePathOf(target) ?? 'a file')}` });
  }

  #note(path: string, aspect: Aspect): void {
    // It finds what it has written itself, as any worker would.
    if (this.#written.has(path)) return;
    if (this.#appended.has(path)) {
      const what = `looked at ${shortPath(path)} after adding to it`;
      this.listener.report({ kind: 'file', what, affectsEarlierCode: true });
    }
    if (this.listener.keepsChanging(path)) this.#reportChanging(path);
    this.seen.look(path, aspect);
  }

  #reportChanging(path: string): void {
    this.listener.report({ kind: 'file', what: `used ${shortPath(path)}, which keeps changing` });
  }
}

function kernelRead(path: string): ObservedAct {
  const kind = RANDOM.test(path) ? 'random' : OF_A_PROCESS.test(path) ? 'pid' : 'usage';
  return { kind, what: `read ${path}`, unlessByNode: kind === 'pid' };
}

/** A 'cache' is a package whose files are known or declared to be safe. */
function findCaller(): 'loader' | 'cache' | 'library' | 'program' {
  const frames = callStack(process.versions.pnp === undefined ? CALLER_FRAMES : PNP_CALLER_FRAMES).filter(
    (frame) => !isOurs(frame) && frame.file !== 'node:fs' && !isPnpRuntime(frame.file),
  );
  if (frames[0]?.file.startsWith('node:internal/modules/')) return 'loader';
  const file = frames.find((frame) => !isNodes(frame))?.file;
  if (file === undefined) return 'library';
  if (isSafeAct({ kind: 'file', file, isOwnLoad: false })) return 'cache';
  return installedFolderOf(file) === undefined ? 'program' : 'library';
}

let isResolving = false;

function whileResolving<T>(find: () => T): T {
  isResolving = true;
  try {
    return find();
  } finally {
    isResolving = false;
  }
}

/** The loaders look for files without node:fs, and a program may go on without one that is not there. Returns "stop". */
function watchSearches(listener: (path: string) => void): () => void {
  return undoAll([
    wrap(Module, '_findPath', (findPath, self, args) => {
      const found = whileResolving(() => Reflect.apply(findPath, self, args));
      const [request, folders] = args as [string, string[] | null];
      if (!found && /^\.{0,2}\//.test(request)) {
        const path = resolve(folders?.[0] ?? '/', request);
        for (const extension of ['', '.js', '.json']) listener(path + extension);
      }
      return found;
    }),
    aroundImportCalls((specifier, importer, load) => {
      const path =
        /^(\.{0,2}\/|file:)/.test(specifier) && orElse(() => fileURLToPath(new URL(specifier, importer)));
      if (path && statusOf(path) === undefined) listener(path);
      return load();
    }),
  ]);
}

/** For these functions of node:fs, in each of their three forms. Returns "stop". */
export function beforeFsCalls(names: readonly string[], listener: (args: unknown[]) => void): () => void {
  return undoAll(
    names.flatMap((name) => [
      beforeCall(fs, name, listener),
      beforeCall(fs, `${name}Sync`, listener),
      beforeCall(fs.promises, name, listener),
    ]),
  );
}

export function absolutePathOf(target: unknown): string | undefined {
  // Where these throw, Node is about to refuse the path.
  if (target instanceof URL) return orElse(() => fileURLToPath(target));
  return typeof target === 'string' || Buffer.isBuffer(target)
    ? orElse(() => resolve(String(target)))
    : undefined;
}

const statusOf = (path: string | undefined) =>
  orElse(() => statSync(path!, { bigint: true, throwIfNoEntry: false }));

const flagOf = (options: unknown): unknown => (options as { flag?: unknown } | null | undefined)?.flag;
const isRecursive = (options: unknown) => Boolean((options as fs.RmOptions | null | undefined)?.recursive);

const hasFlag = (flags: unknown, letters: RegExp, bits: number): boolean =>
  typeof flags === 'number' ? (flags & bits) !== 0 : typeof flags === 'string' && letters.test(flags);

const isForWriting = (flags: unknown) => hasFlag(flags, /[wa+]/, constants.O_WRONLY | constants.O_RDWR);
const isForAppending = (flags: unknown) => hasFlag(flags, /a/, constants.O_APPEND);
const isForBoth = (flags: unknown) => hasFlag(flags, /\+/, constants.O_RDWR);
const isExclusive = (flags: unknown) => hasFlag(flags, /x/, constants.O_EXCL);
