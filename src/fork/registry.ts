import type { Repair } from './repair.js';

export type Hook = () => unknown;

export interface Hooks {
  prepare?: Hook | null | undefined;
  parent?: Hook | null | undefined;
  child?: Hook | null | undefined;
}

/** A phase of the hooks. It yields the promises that they return: `runAsync` awaits them, `runSync` refuses them. */
export type Steps<T> = Generator<PromiseLike<unknown>, T, void>;

/** The acts that a package has been declared safe in. Kinds that a copy of forkall does not know are never asked for. */
export interface Declaration {
  /** Which package: one of this name, or else the one in this folder, or else this file, which is in none. */
  readonly name?: string | undefined;
  readonly folder?: string | undefined;
  readonly file?: string | undefined;
  /** Lines of versions, such as '8' or '0.28'. Without them, any version. */
  readonly versions?: readonly string[] | undefined;
  readonly safe: boolean | readonly string[];
  readonly safeWhileLoading: boolean | readonly string[];
  /** The name of the repair that the declaration rests on. */
  readonly repair?: string | undefined;
}

/**
 * This thread's registrations. A process may hold several copies of the package (a global command and the
 * program's own), and each must honour the others' hooks; so this lives on `process`, and may only gain fields.
 */
interface Registry {
  readonly hooks: Set<Hooks>;
  readonly repairs: Set<Repair>;
  readonly holds: Set<{ readonly reason: string }>;
  /** The pids of this process's ancestors, and its own once it has forked. */
  readonly forkers: Set<number>;
  /** Where timers and handles were made. */
  readonly origins: WeakMap<object, string>;
  /** The first use of an interface that shows the program to know about forks, such as 'atFork'. */
  knowsForks?: string | undefined;
  /** What the program and its packages have declared with `declarePackage`. */
  declarations?: Set<Declaration>;
  /** Whether a forkAware factory is running. */
  isInsideFactory?: boolean | undefined;
  /** Whether the user has been told that FORKALL_SKIP_REPAIRS is set. */
  hasToldOfSkips?: boolean;
  /** Whether a fork is between its first hook and its last. */
  forking: boolean;
  /** Set while a hook runs: whether the caller is part of it. */
  isInsideHook?: (() => boolean) | undefined;
}

const KEY = Symbol.for('forkall.registry');

export function registry(): Registry {
  const holder = process as { [KEY]?: Registry };
  if (holder[KEY] === undefined) {
    const value: Registry = {
      hooks: new Set(),
      repairs: new Set(),
      holds: new Set(),
      forkers: new Set(),
      origins: new WeakMap(),
      forking: false,
    };
    Object.defineProperty(holder, KEY, { value });
  }
  return holder[KEY]!;
}

/** A program that uses `what` while it loads counts on loading once, so a mold does not stop early in it. */
export function noteKnowsForks(what: string): void {
  registry().knowsForks ??= what;
}

/** Adds a repair for this thread. It runs after the built-in ones and before any hook. Returns "remove". */
export function addRepair(repair: Repair): () => void {
  registry().repairs.add(repair);
  return () => void registry().repairs.delete(repair);
}
