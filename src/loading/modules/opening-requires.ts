// A CommonJS file that begins with a run of plain requires does nothing with them until the last has returned. The text
// only serves to prove that, and must agree with the calls that were seen. Any other text ends the run.
import { isBuiltin } from 'node:module';
import { sourceOf } from '../bundles.js';
import type { ModuleNote } from './record.js';

const GAP = String.raw`(?:\s|//.*\n|/\*(?:[^*]|\*(?!/))*\*/)*`;
const DECLARATION = String.raw`(?:const|let|var)\s+(?:[\w$]+|\{[\w$\s,:]*\})\s*=\s*`;
/** What TypeScript and Babel make of a default import, and of `import *`. */
const INTEROP = String.raw`(?:(?:tslib_1\.)?__import(?:Default|Star)|_interopRequire(?:Default|Wildcard))\(`;
const CALL = String.raw`require\(['"]([^'"\\]+)['"]\)`;
const STATEMENT = String.raw`(?:${DECLARATION})?(?:${INTEROP}${CALL}\)|${CALL}(?:\.[\w$]+)*)`;

const FIRST = new RegExp(String.raw`^(?<![=(,?:|&][ \r]*\n)${STATEMENT}`, 'gm');
const ANY_CALL = /\((['"])([^'"\n]+)\1\)/g;
const NEXT = new RegExp(`^;?${GAP}${STATEMENT}`);

/** The last place in the order of loading that was taken before the file could use what it had required. */
export function endOfOpeningRequires({ file, requests: all = [] }: ModuleNote): number | undefined {
  // What it does to Node's own modules before that shows as a change of the globals.
  const first = all.findIndex(([request]) => !isBuiltin(request));
  const requests = first < 0 ? [] : all.slice(first);
  const source = requests.length > 1 ? (sourceOf(file) ?? '') : '';
  let end = requests[0]?.[1];
  let rest: string | undefined;
  const calls = new Map<string, number>();
  for (const [, , request] of source.matchAll(ANY_CALL)) calls.set(request!, (calls.get(request!) ?? 0) + 1);
  for (const [request, place] of requests) {
    const matches = rest === undefined ? [...source.matchAll(FIRST)] : [NEXT.exec(rest)];
    const match = matches.find((found) => (found?.[1] ?? found?.[2]) === request);
    // With two such calls, this one may be in a comment.
    if (!match || calls.get(request) !== 1) break;
    rest = match.input.slice(match.index + match[0].length);
    end = place;
  }
  return end;
}
