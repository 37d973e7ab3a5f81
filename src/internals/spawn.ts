// Steps in between a ChildProcess and libuv. All that Node builds around the process stays its own: the checks of the
// options, the streams, the channel and the events.
import { ChildProcess } from 'node:child_process';
import { wrap } from './wrap.js';

/** One entry of `stdio`, as Node has sorted it out. */
export interface StdioEntry {
  readonly type: 'ignore' | 'inherit' | 'pipe' | 'overlapped' | 'fd' | 'wrap';
  readonly fd?: number;
  /** For a pipe, the parent's end, which is not open yet. For a 'wrap', the stream that the child is to share. */
  readonly handle?: { readonly fd: number; open(fd: number): number };
}

export interface Command {
  /** With the program's name first. */
  readonly args: readonly string[];
  readonly envPairs: readonly string[];
  readonly stdio: readonly StdioEntry[];
}

export interface SpawnOptions extends Command {
  readonly file: string;
  readonly cwd?: string | undefined;
  readonly uid?: number | null | undefined;
  readonly gid?: number | null | undefined;
}

/** What a ChildProcess asks of its process. */
export interface StandIn {
  /** Returns 0 or an error number of libuv's. */
  kill(signal: number): number;
  ref(): void;
  unref(): void;
  close(): void;
}

interface ProcessHandle extends StandIn {
  readonly pid?: number;
  spawn?(...args: unknown[]): number;
  onexit(code: number, signal?: string): void;
}

type PrivateChild = ChildProcess & { _handle: StandIn };

/** One call of `spawn`, for which no process has been made yet. */
export interface Spawn {
  readonly child: ChildProcess;
  readonly options: SpawnOptions;
  /** Has libuv start the process, now or later. Returns 0 or an error number. */
  start(changes?: Partial<Command>): { error: number; pid: number | undefined };
  /** Until `start`, the ChildProcess turns to `standIn`, and whoever reads its pid gets what `pid` returns. */
  putOff(standIn: StandIn, pid: () => number | undefined): void;
  setPid(pid: number | undefined): void;
  /** Tells the ChildProcess of the end. A negative code is an error number, for a process that did not start. */
  end(code: number, signal: string | null): void;
}

/** `onSpawn` gets each spawn that has the variable in its environment, and returns 0 or an error number. */
export function interceptSpawns(variable: string, onSpawn: (spawn: Spawn) => number): () => void {
  return wrap<PrivateChild>(ChildProcess.prototype, 'spawn', (original, child, args) => {
    const options = args[0] as SpawnOptions | null | undefined;
    const handle = child._handle as ProcessHandle | null;
    const isWanted = Array.isArray(options?.envPairs) && options.envPairs.some(isSettingOf(variable));
    if (!isWanted || typeof handle?.spawn !== 'function') return Reflect.apply(original, child, args);
    let readPid: (() => number | undefined) | undefined;
    handle.spawn = (...given) => {
      delete handle.spawn;
      return onSpawn({
        child,
        options,
        start(changes = {}) {
          child._handle = handle;
          return { error: handle.spawn!(...withChanges(given, options, changes)), pid: handle.pid };
        },
        putOff(standIn, pid) {
          child._handle = standIn;
          readPid = pid;
        },
        setPid: (value) => definePid(child, { value, writable: true }),
        end: (code, signal) => handle.onexit(code, signal ?? ''),
      });
    };
    const result = Reflect.apply(original, child, args);
    if (readPid !== undefined && child._handle !== handle) definePid(child, { get: readPid });
    return result;
  });
}

const isSettingOf = (variable: string) => (pair: unknown) => String(pair).startsWith(`${variable}=`);

function definePid(child: ChildProcess, descriptor: PropertyDescriptor): void {
  Object.defineProperty(child, 'pid', { ...descriptor, enumerable: true, configurable: true });
}

/** Older Nodes hand libuv the options whole, and newer ones each on its own. */
function withChanges(given: unknown[], options: SpawnOptions, changes: Partial<Command>): unknown[] {
  if (given[0] === options) return [{ __proto__: null, ...options, ...changes }];
  const keys = Object.keys(changes) as (keyof Command)[];
  return given.map((argument) => {
    const key = keys.find((name) => options[name] === argument);
    return key === undefined ? argument : changes[key];
  });
}
