import type { Repair } from './repair.js';

export type Hook = () => unknown;

export interface Hooks {
  prepare?: Hook | null | undefined;
  parent?: Hook | null | undefined;
  child?: Hook | null | undefined;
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

/** Adds a repair for this thread. It runs after the built-in ones and before any hook. Returns "remove". */
export function addRepair(repair: Repair): () => void {
  registry().repairs.add(repair);
  return () => void registry().repairs.delete(repair);
}
