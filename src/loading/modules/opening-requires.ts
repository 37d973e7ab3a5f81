// A CommonJS file that begins with a run of plain requires does nothing with them until the last has returned. The text
// only serves to prove that, and must agree with the calls that were seen. Any other text ends the run.
import { sourceOf } from '../bundles.js';
import type { ModuleNote } from './record.js';

const GAP = String.raw`(?:\s|//.*\n|/\*(?:[^*]|\*(?!/))*\*/)*`;
const DECLARATION = String.raw`(?:const|let|var)\s+(?:[\w$]+|\{[\w$\s,:]*\})\s*=\s*`;
/** What TypeScript and Babel make of a default import, and of `import *`. */
const INTEROP = String.raw`(?:(?:tslib_1\.)?__import(?:Default|Star)|_interopRequire(?:Default|Wildcard))\(`;
const CALL = String.raw`require\(['"]([^'"\\]+)['"]\)`;
const STATEMENT = String.raw`(?:${DECLARATION})?(?:${INTEROP}${CALL}\)|${CALL}(?:\.[\w$]+)*)`;

const FIRST = new RegExp(String.raw`^(?<![=(,?:|&][ \r]*\n)${STATEMENT}`, 'm');
const NEXT = new RegExp(`^;?${GAP}${STATEMENT}`);

/** The last place in the order of loading that was taken before the file could use what it had required. */
export function endOfOpeningRequires({ file, requests = [] }: ModuleNote): number | undefined {
  let end = requests[0]?.[1];
  const source = requests.length > 1 ? (sourceOf(file) ?? '') : '';
  let rest = source;
  for (const [index, [request, place]] of requests.entries()) {
    const match = (index === 0 ? FIRST : NEXT).exec(rest);
    if (match === null || (match[1] ?? match[2]) !== request) break;
    // With two such calls, this one may be a comment.
    if (source.split(`('${request}')`).length + source.split(`("${request}")`).length !== 3) break;
    rest = rest.slice(match.index + match[0].length);
    end = place;
  }
  return end;
}
