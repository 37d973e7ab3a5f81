// What cluster.fork() has asked for, and which workers can share a mold.
import type { Cluster } from 'node:cluster';
import { fstatSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { getPriority } from 'node:os';
import type { Command, Spawn, StdioEntry } from '../../internals/spawn.js';
import { ID_VARIABLE } from '../messages.js';
import { optionsWithoutOwnFlag, withoutOwnFlag } from './own-flag.js';

export interface Request {
  readonly spawn: Spawn;
  readonly id: number;
  /** Node's own flags. */
  readonly flags: readonly string[];
  /** The entry and its arguments. */
  readonly program: readonly string[];
  readonly variables: ReadonlyMap<string, string>;
}

const NATIVE_PREFIX = /^(NODE|UV|LD|LC|MALLOC|GLIBC|OPENSSL|SSL|ICU|RES|FORKALL)_/;
const NATIVE_NAME =
  /^(TZ|TZDIR|LANG|LANGUAGE|HOME|PATH|TMPDIR|TMP|TEMP|TERM|(NO|FORCE)_COLOR|LOCALDOMAIN|HOSTALIASES|(HTTPS?|NO)_PROXY)$/i;
/** Programs give their own variables Node's prefix too. */
const PROGRAM_NAME = /^NODE_CONFIG|WORKER|_(ENV|ID|INDEX|INSTANCE|NAME|NUMBER|PORT|ROLE|TYPE)$/;

/** Whether Node, V8 or a C library may read it, which we cannot observe. */
export const isNativeVariable = (name: string): boolean =>
  NATIVE_NAME.test(name) ||
  (NATIVE_PREFIX.test(name) && !(PROGRAM_NAME.test(name) && /^(NODE|FORKALL)_/.test(name)));

const ENV_FILE_FLAG = /^--env-file(-if-exists)?(=|$)/;

/** Not imported: loading it fixes the scheduling policy, which the program may yet set. */
export const loadedCluster = () => process.getBuiltinModule('node:cluster') as unknown as Cluster;

export function readRequest(spawn: Spawn): Request {
  const { args, envPairs } = spawn.options;
  const variables = new Map(envPairs.map(splitPair));
  const id = Number(variables.get(ID_VARIABLE));
  variables.delete(ID_VARIABLE);
  const options = variables.get('NODE_OPTIONS');
  if (options !== undefined) variables.set('NODE_OPTIONS', optionsWithoutOwnFlag(options));
  const entryAt = Math.max(1, args.length - 1 - (loadedCluster().settings.args?.length ?? 0));
  return {
    spawn,
    id,
    flags: withoutOwnFlag(args.slice(1, entryAt)),
    program: args.slice(entryAt),
    variables,
  };
}

/** A program may also set Node's variable itself, as a copy of node:cluster would. */
export function isClusterFork({ spawn, id, program }: Request): boolean {
  const { exec } = loadedCluster().settings;
  const isEntry = exec !== undefined && (typeof exec !== 'string' || exec === program[0]);
  return isEntry && Number.isInteger(id) && spawn.options.file === process.execPath;
}

/** What to start for a request. */
export function commandOf({ spawn, id, flags, program, variables }: Request): Omit<Command, 'stdio'> {
  const envPairs = [...variables, [ID_VARIABLE, id]].map(([name, value]) => `${name}=${value}`);
  return { args: [spawn.options.args[0]!, ...flags, ...program], envPairs };
}

function splitPair(pair: string): [string, string] {
  const at = pair.indexOf('=');
  return [pair.slice(0, at), pair.slice(at + 1)];
}

/** The names whose values differ, or that only one side has. */
export function differingVariables(
  a: ReadonlyMap<string, unknown>,
  b: ReadonlyMap<string, unknown>,
): string[] {
  return [...new Set([...a.keys(), ...b.keys()])].filter((name) => a.get(name) !== b.get(name));
}

/** All that a fork cannot change, as a string. Throws if the folder or a descriptor is not there. */
export function moldKey({ spawn, flags, program, variables }: Request): string {
  const { file, cwd = '', uid, gid, stdio } = spawn.options;
  const folder = realpathSync.native(cwd || '.');
  // An env file sets the variables that are missing, so it matters which are.
  const hasEnvFile = flags.some((flag) => ENV_FILE_FLAG.test(flag));
  return JSON.stringify([
    [file, flags, program, folder, statSync(folder).ino, uid, gid],
    [...variables].filter(([name]) => isNativeVariable(name)).sort(),
    hasEnvFile && [...variables.keys()].sort(),
    stdio.map(describeStdio),
    inheritedSettings(),
  ]);
}

/** What a child inherits at the time of its spawn. The primary may have dropped its privileges since the last one. */
function inheritedSettings(): unknown[] {
  const status = readFileSync('/proc/self/status', 'latin1');
  return [status.match(/^(Umask|Uid|Gid|Groups|Cpus_allowed):.*/gm), getPriority()];
}

/** Whether a worker needs a descriptor of its own for this entry. Otherwise it has what the first worker had. */
export function isReplaced({ type, fd }: StdioEntry, at: number): boolean {
  return type !== 'ignore' && !(fd === at && at < 3);
}

/** The primary's descriptor that the entry passes to the worker. Undefined for a pipe, which has yet to be made. */
export function sourceOf({ type, fd, handle }: StdioEntry): number | undefined {
  return type === 'wrap' ? handle!.fd : fd;
}

/** Node has a class of stream for each kind of file, and the mold may have made the stream already. */
function describeStdio(entry: StdioEntry, at: number): string {
  const source = sourceOf(entry);
  if (source === undefined) return entry.type;
  const status = fstatSync(source);
  if (!isReplaced(entry, at)) return `${status.dev} ${status.ino}`;
  return status.isSocket() || status.isFIFO() ? 'pipe' : 'file';
}
