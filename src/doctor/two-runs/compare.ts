// What differs between spawned workers belongs to one process, and so must differ between forked workers too.
import { outOfRange } from '../../errors.js';
import type { Values } from './capture.js';

export interface Leak {
  readonly holder: string;
  /** What all the forked workers have there. */
  readonly forked: string[];
  /** For each spawned worker, what it alone has there. */
  readonly spawned: string[][];
}

export interface Comparison {
  /** The holders in which each spawned worker has a value of its own. */
  readonly differing: string[];
  readonly leaks: Leak[];
}

/**
 * Takes two or more workers of each kind. The forked ones must be of one mold.
 *
 * With two of each, a counter or a duration can look like a leak by chance. Each further worker makes that less likely,
 * since no two spawned workers may agree and all forked ones must, and it leaves an id, a seed or a pid as plain as
 * before. Workers that start within one tick of a clock read the same time, so start them one after another.
 */
export function compareRuns(spawned: readonly Values[], forked: readonly Values[]): Comparison {
  if (spawned.length < 2) throw outOfRange('spawned.length', 'at least 2', spawned.length);
  if (forked.length < 2) throw outOfRange('forked.length', 'at least 2', forked.length);
  const differing: string[] = [];
  const leaks: Leak[] = [];
  for (const holder of Object.keys(spawned[0]!).sort()) {
    const control = divide(spawned, holder);
    if (control.own.some((values) => values.length === 0)) continue;
    differing.push(holder);
    const forks = divide(forked, holder);
    const shared = [...forks.common].filter((value) => !control.common.has(value));
    // A holder of many values may have a constant that depends on the supervisor, beside values that rightly differ.
    const hasFewerOwn = Math.max(...counts(forks.own)) < Math.min(...counts(control.own));
    if (shared.length > 0 && hasFewerOwn) leaks.push({ holder, forked: shared, spawned: control.own });
  }
  return { differing, leaks };
}

/** A holder's values that all the workers have, and for each worker those that no other has. */
function divide(workers: readonly Values[], holder: string): { common: Set<string>; own: string[][] } {
  const lists = workers.map((values) => values[holder] ?? []);
  const holders = new Map<string, number>();
  for (const list of lists) for (const value of list) holders.set(value, (holders.get(value) ?? 0) + 1);
  return {
    common: new Set(lists[0]!.filter((value) => holders.get(value) === lists.length)),
    own: lists.map((list) => list.filter((value) => holders.get(value) === 1)),
  };
}

const counts = (lists: string[][]): number[] => lists.map(({ length }) => length);
