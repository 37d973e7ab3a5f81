import { orElse } from '../errors.js';
import { installedFolderOf } from '../packages/installed.js';
import { readText } from '../packages/yarn-pnp.js';

/** What bundlers leave in their output: their helpers, and the paths of what they took in. */
const TRACES =
  /__webpack_require__|__turbopack|__commonJS|__toESM|parcelRequire|^\s*\/\/(#region)? \S*node_modules\//m;
const BUILD_FOLDERS = /\/\.(next|nuxt|output|svelte-kit)\/|\/chunks\//;
const LONGEST_WRITTEN_FILE = 100_000;
const MINIFIED_LINE = /^(?!\/\/# source).{300}/m;

const answers = new Map<string, boolean>();

/** Undefined if it cannot be read: not every module is a file. */
export const sourceOf = (file: string): string | undefined => orElse(() => readText(file, 'latin1'));

/** Whether a file holds only what the program's authors wrote. In doubt it is taken for a bundle. */
export function isOwnSource(file: string): boolean {
  let answer = answers.get(file);
  if (answer === undefined)
    answers.set(file, (answer = installedFolderOf(file) === undefined && !isBundle(file)));
  return answer;
}

function isBundle(file: string): boolean {
  if (BUILD_FOLDERS.test(file)) return true;
  const source = sourceOf(file);
  return (
    source === undefined ||
    source.length > LONGEST_WRITTEN_FILE ||
    TRACES.test(source) ||
    MINIFIED_LINE.test(source)
  );
}
