// What the program does with files: the private acts, and what it has seen of files that may change.
import fs, { constants, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { orElse } from '../../errors.js';
import { beforeCall, undoAll } from '../../internals/wrap.js';
import { takeFingerprints } from '../fingerprints.js';
import { shortPath } from '../sites.js';
import type { ReportAct } from './act.js';

/** How much of a path the program knows. Listing a folder counts as reading it. */
type Access = 'exists' | 'contents';

/** The program's own wrappers, and ours, come later. */
const stat = statSync;

const OF_THIS_PROCESS = /^\/proc\/(self|thread-self)(\/(stat|status|sched|statm|io|task|fd)\b.*)?$/;
const RANDOM = /^\/(dev\/u?random|proc\/sys\/kernel\/random\/uuid)$/;

export class Files {
  readonly #accesses = new Map<string, Access>();
  readonly #appended = new Set<string | undefined>();
  readonly #written = new Set<string | undefined>();
  readonly #watched = new Set<string>();
  readonly stop: () => void;

  /** `onAccess` hears of each access to a file that is not part of an installed package. */
  constructor(report: ReportAct, onAccess: (path: string) => void) {
    const access = (target: unknown, depth: Access): void => {
      const path = absolutePathOf(target);
      if (path === undefined || path.includes('/node_modules/')) return;
      if (RANDOM.test(path)) report({ kind: 'random', what: `read ${path}` });
      else if (OF_THIS_PROCESS.test(path)) report({ kind: 'pid', what: `read ${path}`, unlessByNode: true });
      else onAccess(path);
      if (this.#appended.has(path))
        report({
          kind: 'file',
          what: `looked at ${shortPath(path)} after adding to it`,
          affectsEarlierCode: true,
        });
      if (this.#accesses.get(path) !== 'contents') this.#accesses.set(path, depth);
    };
    const claim = (verb: string, target: unknown): void =>
      report({ kind: 'file', what: `${verb} ${shortPath(absolutePathOf(target) ?? 'a file')}` });
    // Writing a whole file is over at once, unless it decides who was first.
    const write = ([target, , options]: unknown[]): void => {
      const flags = (options as { flag?: unknown } | null | undefined)?.flag;
      if (isExclusive(flags) || this.#accesses.has(absolutePathOf(target)!)) claim('wrote', target);
      (isForAppending(flags) ? this.#appended : this.#written).add(absolutePathOf(target));
    };
    // Only one process can remove a file, which is how workers take jobs from a folder. A socket is the server's.
    const take = ([target]: unknown[]): void => {
      const path = absolutePathOf(target);
      if (path === undefined || this.#written.has(path)) return;
      if (orElse(() => !stat(path, { bigint: true }).isSocket())) claim('removed', target);
    };
    const watch = ([target]: unknown[]): void => {
      const path = absolutePathOf(target);
      if (path !== undefined) this.#watched.add(path);
      report({ kind: 'watch', what: `watched ${shortPath(path ?? 'a file')}` });
    };
    // writeFile opens its file through the functions that are watched here.
    let wholeWrite: unknown;
    const listeners: Record<string, (args: unknown[]) => void> = {
      readFile: ([target]) => access(target, 'contents'),
      readdir: ([target]) => access(target, 'contents'),
      readlink: ([target]) => access(target, 'contents'),
      stat: ([target]) => access(target, 'exists'),
      lstat: ([target]) => access(target, 'exists'),
      access: ([target]) => access(target, 'exists'),
      exists: ([target]) => access(target, 'exists'),
      open([target, flags]) {
        if (!isForWriting(flags)) access(target, 'contents');
        else if (isExclusive(flags) || !(isForAppending(flags) || target === wholeWrite))
          claim('opened', target);
        wholeWrite = undefined;
      },
      writeFile(args) {
        write(args);
        wholeWrite = args[0];
      },
      mkdir: ([target, options]) =>
        void ((options as { recursive?: unknown } | null | undefined)?.recursive || claim('made', target)),
      mkdtemp: ([prefix]) => claim('made a temporary folder at', prefix),
      mkdtempDisposable: ([prefix]) => claim('made a temporary folder at', prefix),
      link: ([, target]) => claim('linked', target),
      symlink: ([, target]) => claim('linked', target),
      rename: ([source]) => claim('renamed', source),
      unlink: take,
      rm: take,
      rmdir: take,
      copyFile: ([, target, mode]) => void (Number(mode) & constants.COPYFILE_EXCL && claim('wrote', target)),
      appendFile: ([target]) => void this.#appended.add(absolutePathOf(target)),
      watch,
      watchFile: watch,
    };
    this.stop = undoAll(Object.entries(listeners).map(([name, listener]) => beforeFsCalls([name], listener)));
  }

  /** What the program has seen of files outside its packages. */
  get accesses(): ReadonlyMap<string, Access> {
    return this.#accesses;
  }

  /**
   * Takes note of what the program has seen so far. The function that it returns says why a process that goes on from
   * here later would act on stale knowledge, if it would.
   */
  remember(): () => string | undefined {
    const seen = [...this.#accesses].filter(([path]) => !/^\/(proc|sys|dev)\//.test(path));
    const findChange = takeFingerprints(seen);
    const isWatched = (path: string) =>
      [...this.#watched].some((root) => path === root || path.startsWith(`${root}/`));
    return () => {
      const [watched] = seen.find(([path, aspect]) => aspect === 'contents' && isWatched(path)) ?? [];
      if (watched !== undefined) return `read ${shortPath(watched)} before it began to watch it`;
      const changed = findChange();
      return changed && `looked at ${shortPath(changed)}, which then changed`;
    };
  }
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

const hasFlag = (flags: unknown, letters: RegExp, bits: number): boolean =>
  typeof flags === 'number' ? (flags & bits) !== 0 : typeof flags === 'string' && letters.test(flags);

const isForWriting = (flags: unknown) => hasFlag(flags, /[wa+]/, constants.O_WRONLY | constants.O_RDWR);
const isForAppending = (flags: unknown) => hasFlag(flags, /a/, constants.O_APPEND);
const isExclusive = (flags: unknown) => hasFlag(flags, /x/, constants.O_EXCL);
