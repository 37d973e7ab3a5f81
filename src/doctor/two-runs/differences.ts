// What two runs of a program do not agree on, and what kind of value each is.
import { isRepairedPackage } from '../../packages/index.js';
import type { Values } from './capture.js';
import { ownerOfHolder } from './holders.js';

export interface Difference {
  readonly holder: string;
  /** For each run, the values that it alone has there. */
  readonly values: readonly [string[], string[]];
  /** 'state' is bytes, a long text or something native: what a generator works from. */
  readonly type: 'text' | 'time' | 'number' | 'state';
}

/** Node writes each of these before it reads it, only counts on from it, or gets it anew in a fork. */
const NODES_OWN = [
  /\[(trigger_)?async_id_symbol\]$|\[(asyncId|triggerId)\]$|\.(_idleStart|expiry|_idle(Next|Prev)\.(id|priorityQueuePosition))$/,
  /^node: process\[forkall\./,
  /^node: process\.(pid|ppid|env\.(FORKALL_WORKER_ID|NODE_APP_INSTANCE|pm_id))$/,
];

/** The rest of Node's holders are its own, but for what a program can hand to it to keep. */
const KEPT_FOR_PROGRAM = /^node: |\._timerArgs|\._argv|\.\[\[bound_|\[kResourceStore\]/;

const LONG_TEXT = 40;
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** A value that several holders have is given once, under the shortest name. */
export function findDifferences(first: Values, second: Values): Difference[] {
  const found = new Map<string, Difference>();
  const [inFirst, inSecond] = [longTextsOf(first), longTextsOf(second)];
  for (const holder in first) {
    const [a, b] = [first[holder]!, second[holder]];
    if (b === undefined || (a.length === b.length && a.every((value, at) => value === b[at]))) continue;
    const values = [without(without(a, b), inSecond), without(without(b, a), inFirst)] as const;
    // What only one run has there depends on how far it had come, as in `compareRuns`.
    if (values.some(({ length }) => length === 0) || isNodesOwn(holder)) continue;
    const key = JSON.stringify([ownerOfHolder(holder), values]);
    if (holder.length < (found.get(key)?.holder.length ?? Infinity))
      found.set(key, { holder, values, type: typeOf(values.flat()) });
  }
  return [...found.values()].sort((a, b) => (a.holder < b.holder ? -1 : 1));
}

/** Whether each fork gets a value of its own there. */
export const isRenewed = ({ holder, type }: Difference): boolean =>
  type !== 'text' && isRepairedPackage(ownerOfHolder(holder));

/** For a time: whether it is still to come. */
export const isDeadline = ({ values }: Difference): boolean =>
  values[1].some((value) =>
    [1, 1000].some((unit) => isBetween(timeOf(value, unit) - Date.now(), 0, 400 * DAY_MS)),
  );

/** Two runs agree on the date and the year. These are the holders among `isWanted` that seem to have one of them. */
export function findDates(first: Values, isWanted: (holder: string) => boolean): Difference[] {
  const year = String(new Date().getFullYear());
  const hasYear = new RegExp(`(?<!\\d)${year}(\\d{2}|\\d{4})?(?!\\d)`);
  const isDate = (value: string) =>
    hasYear.test(value) || isTime(value, 31 * DAY_MS, [1, 1000, 60_000, HOUR_MS, DAY_MS]);
  return Object.entries(first).flatMap(([holder, all]): Difference[] => {
    const dates = isWanted(holder) ? all.filter(isDate) : [];
    return dates.length === 0 ? [] : [{ holder, values: [dates, dates], type: 'time' }];
  });
}

const isNodesOwn = (holder: string): boolean =>
  NODES_OWN.some((pattern) => pattern.test(holder)) ||
  (ownerOfHolder(holder) === 'node' && !KEPT_FOR_PROGRAM.test(holder));

/** No two runs have one of these by chance, so the other run has only found another path to it. */
function longTextsOf(values: Values): Set<string> {
  const texts = new Set<string>();
  for (const holder in values)
    for (const value of values[holder]!)
      if (value.length > LONG_TEXT && value.startsWith('"')) texts.add(value);
  return texts;
}

function without(values: string[], others: string[] | Set<string>): string[] {
  const unwanted = others instanceof Set ? others : new Set(others);
  return values.filter((value) => !unwanted.has(value));
}

function typeOf(values: string[]): Difference['type'] {
  // Many a random number of 31 bits is some second of this year.
  const isRecent = (value: string) =>
    isTime(value, HOUR_MS, [1000, 1e-6]) || isTime(value, 400 * DAY_MS, [1]);
  if (values.every(isRecent)) return 'time';
  if (values.some((value) => /^(bytes|key|native) /.test(value))) return 'state';
  if (!values.every((value) => /^["/]/.test(value))) return 'number';
  return values.some((value) => value.includes('…')) ? 'state' : 'text';
}

/** `units` are those in which a number may count, in milliseconds. */
const isTime = (value: string, withinMs: number, units: number[]): boolean =>
  units.some((unit) => isBetween(timeOf(value, unit) - Date.now(), -withinMs, withinMs));

function timeOf(value: string, unit: number): number {
  if (/^"\d{4}-\d\d-\d\dT[\d:.]+Z"$/.test(value)) return Date.parse(value.slice(1, -1));
  return Number(/^(?:Date )?([\d.]+)n?$/.exec(value)?.[1]) * unit;
}

const isBetween = (number: number, low: number, high: number): boolean => number > low && number < high;
