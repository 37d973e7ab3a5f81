// A value that differs between runs may be a secret, and the keys on the way to it may be too.
import type { Difference } from './differences.js';

/** A value as the doctor prints it. */
export interface ShownValue {
  readonly holder: string;
  readonly type: Difference['type'];
  /** One from each run, with most of it left out. */
  readonly samples: readonly string[];
}

/** Numbers of up to so many digits are counts, ports and pids. */
const LONGEST_NUMBER = 7;
const SHORTEST_TEXT = 3;
const LONGEST_START = 8;
const ONLY_A_TIME = /^(Date )?[\d.]+n?$|^"\d{4}-[\d:.TZ -]{2,20}"$/;

export function showDifference({ holder, values, type }: Difference): ShownValue {
  const samples = values.map(([value]) => {
    if (value === undefined) return 'nothing';
    // A date that was found by its form may be part of any text.
    return type === 'time' && ONLY_A_TIME.test(value) ? value : mask(value);
  });
  return { holder: maskHolder(holder), type, samples };
}

function mask(value: string): string {
  if (value.startsWith('"')) {
    const text = JSON.parse(value) as string;
    if (text.length <= SHORTEST_TEXT) return value;
    const length = text.includes('…') ? 'long' : `${text.length} characters`;
    return `${JSON.stringify(`${startOf(text)}…`)} (${length})`;
  }
  if (value.startsWith('bytes ')) return `bytes ${value.split(': ')[1]!.slice(0, 2)}…`;
  if (value.startsWith('key ')) return 'a key';
  if (value.startsWith('native ')) return 'native state';
  return value.length <= LONGEST_NUMBER || value === 'undefined' ? value : `${startOf(value)}…`;
}

const startOf = (text: string): string => text.slice(0, Math.min(LONGEST_START, Math.floor(text.length / 3)));

/** Leaves out the credentials of a URL, and most of a key of a Map, or of a long word with digits. */
function maskHolder(holder: string): string {
  const at = holder.indexOf(': ');
  const path = holder
    .slice(at)
    .replaceAll(/\/\/[^/\s]*@/g, '//…@')
    .replaceAll(/(?<=\.get\(")(?:[^"\\]|\\.){17,}(?="\))/g, (key) => `${startOf(key)}…`)
    .replaceAll(/[\w+/=-]{20,}/g, (word) => (/\d.*\d/.test(word) ? `${startOf(word)}…` : word));
  return holder.slice(0, at) + path;
}
