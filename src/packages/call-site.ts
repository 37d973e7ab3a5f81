// For a file that does several acts of one kind, of which only some are safe.
import { orElse } from '../errors.js';
import { callSites } from '../internals/callers.js';
import { pathOf } from '../internals/functions.js';
import { readText } from './yarn-pnp.js';

/** Enough frames to get past those of the watch. */
const CALLERS = 20;

/** How many characters on each side of a call are looked at, in a line that may be a whole bundle. */
const REACH = 40;

const texts = new Map<string, string>();

/** The source around the innermost call in `file` that is under way, within its line. Empty if there is none. */
export function sourceOfCallIn(file: string): string {
  const site = callSites(sourceOfCallIn, CALLERS).find((found) => pathOf(found.getFileName() ?? '') === file);
  if (site === undefined) return '';
  const [line, column] = [site.getLineNumber()! - 1, site.getColumnNumber()! - 1];
  const place = `${file}:${line}:${column}`;
  if (!texts.has(place)) {
    const text = orElse(() => readText(file).split('\n', line + 1)[line]) ?? '';
    // A slice would keep the whole file in memory.
    texts.set(place, [...text.slice(Math.max(column - REACH, 0), column + REACH)].join(''));
  }
  return texts.get(place)!;
}
