import { fstatSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Stream } from 'node:stream';
import { invalidType, invalidValue } from '../errors.js';
import { handleOf, takesHandle } from '../internals/handles.js';
import type { Steps } from './registry.js';
import { toEnvironment, toDirectory } from './env-and-cwd.js';
import { checkBoolean, checkDuration, checkInteger, checkOneOf, checkOptions } from '../validate.js';

/** A descriptor, or a stream that has one, stands for its open file. Null and undefined are the default. */
export type StdioOption = 'inherit' | 'pipe' | 'ignore' | number | Stream | null | undefined;

export interface ForkOptions {
  /** Milliseconds to wait for a safe moment. Default 10,000. */
  timeout?: number | undefined;
  /** Connections, pipes and other descriptors that the child shares on purpose. */
  keep?: Iterable<number | Socket> | undefined;
  /** Whether the program's timers and immediates go on in the child. Default 'keep'. */
  timers?: 'keep' | 'drop' | undefined;
  /** Whether the child runs the 'exit' and 'beforeExit' listeners added before the fork. Default 'drop'. */
  exitHandlers?: 'keep' | 'drop' | undefined;
  /** Opens a channel for child.send and process.send, by structured clone. Default false. */
  ipc?: boolean | undefined;
  /** The child's stdin, stdout and stderr. By default it has no input, and shares the output. */
  stdio?: 'inherit' | 'pipe' | 'ignore' | readonly StdioOption[] | undefined;
  /** Takes the place of the child's process.env. By default the child has a copy. */
  env?: NodeJS.ProcessEnv | undefined;
  /** The child's working directory. */
  cwd?: string | URL | undefined;
  /** The kernel kills the child when its parent ends, however that happens. Default false. */
  endWithParent?: boolean | undefined;
}

/** What molds and `isolate` ask for beyond the public options. */
export interface InternalOptions {
  /** The child belongs to the caller's parent. Only the pid of the returned Child means anything. */
  sibling?: boolean;
  /** See ForkPlan. */
  isolated?: boolean;
  /** See ForkPlan. */
  midway?: boolean;
  /** Is handed the child hooks to run, since it can wait for them where forkSync cannot. */
  takeChildHooks?: (steps: Steps<void>) => void;
}

export interface Settings extends InternalOptions {
  readonly timeout: number;
  readonly keep: readonly number[];
  readonly timers: 'keep' | 'drop';
  readonly exitHandlers: 'keep' | 'drop';
  readonly ipc: boolean;
  /** By descriptor. Undefined leaves it as the fork does. */
  readonly stdio: readonly ('pipe' | 'ignore' | number | undefined)[];
  readonly env: ReadonlyMap<string, string> | undefined;
  readonly cwd: string | undefined;
  readonly endWithParent: boolean;
}

const KEYS = ['timeout', 'keep', 'timers', 'exitHandlers', 'ipc', 'stdio', 'env', 'cwd', 'endWithParent'];

export function toSettings(options: ForkOptions, internal: InternalOptions): Settings {
  checkOptions('options', options, KEYS);
  const { timeout = 10_000, keep = [], timers = 'keep', exitHandlers = 'drop', ipc = false } = options;
  const { stdio = [], env, cwd, endWithParent = false } = options;
  checkDuration('timeout', timeout);
  checkOneOf('timers', timers, ['keep', 'drop']);
  checkOneOf('exitHandlers', exitHandlers, ['keep', 'drop']);
  checkBoolean('ipc', ipc);
  checkBoolean('endWithParent', endWithParent);
  if (typeof keep !== 'object' || keep === null || !(Symbol.iterator in keep)) {
    throw invalidType('keep', 'a list of descriptors and sockets', keep);
  }
  return {
    ...internal,
    timeout,
    keep: Array.from(keep, (item, index) => descriptorOf(`keep[${index}]`, item)),
    timers: internal.isolated ? 'drop' : timers,
    exitHandlers: internal.isolated ? 'drop' : exitHandlers,
    ipc,
    stdio: toStdio(stdio),
    env: env === undefined ? undefined : toEnvironment(env),
    cwd: cwd === undefined ? undefined : toDirectory(cwd),
    endWithParent,
  };
}

function toStdio(stdio: NonNullable<ForkOptions['stdio']>): Settings['stdio'] {
  const list = typeof stdio === 'string' ? [stdio, stdio, stdio] : stdio;
  if (!Array.isArray(list)) throw invalidType('stdio', "'inherit', 'pipe', 'ignore' or a list", stdio);
  if (list.length > 3) throw invalidValue('stdio', 'a list of three at most (see "keep" and "ipc")', stdio);
  return Array.from(list, (item: StdioOption, fd) => {
    const name = typeof stdio === 'string' ? 'stdio' : `stdio[${fd}]`;
    if (item == null) return undefined;
    if (typeof item === 'string') checkOneOf(name, item, ['inherit', 'pipe', 'ignore']);
    if (typeof item === 'string') return item === 'inherit' ? fd : item;
    if (typeof item !== 'object' || !('fd' in item)) return descriptorOf(name, item);
    if (item.fd === null) throw invalidValue(name, "open (wait for its 'open' event)", item);
    return descriptorOf(name, item.fd);
  });
}

function descriptorOf(name: string, item: unknown): number {
  if (typeof item === 'number') {
    checkInteger(name, item, 0, 2 ** 31 - 1);
  } else if (typeof item !== 'object' || item === null || !takesHandle(item)) {
    throw invalidType(name, 'a descriptor or a socket', item);
  }
  const fd = typeof item === 'number' ? item : (handleOf(item)?.fd ?? -1);
  try {
    // After a plain stat of a socket or a pipe, Node's next require() does not follow links.
    fstatSync(fd, { bigint: true });
    return fd;
  } catch {
    throw invalidValue(name, 'open', item);
  }
}
