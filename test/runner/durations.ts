// About how many seconds each test file takes. `scripts/test --record` brings the list up to date.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const LIST = new URL('durations.json', import.meta.url);
const known = JSON.parse(readFileSync(LIST, 'utf8')) as Record<string, number>;

/** What a file that is not in the list is taken for. */
const UNKNOWN = 100;

/** So that no core is left waiting at the end for one long file. */
export function longestFirst(files: readonly string[]): string[] {
  return files.toSorted((a, b) => (known[b] ?? UNKNOWN) - (known[a] ?? UNKNOWN) || a.localeCompare(b));
}

export function recordDurations(measured: Map<string, number>): void {
  for (const [file, seconds] of measured) known[file] = Math.ceil(seconds);
  const files = Object.keys(known).filter((file) => existsSync(file));
  const entries = files.sort().map((file) => [file, known[file]]);
  writeFileSync(LIST, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`);
}
