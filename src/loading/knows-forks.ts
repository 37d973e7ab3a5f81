// Tells from its source whether a program is going to use forkall, where waiting to see would be too late.
import { sourceOf } from './bundles.js';

const IMPORTS = /['"](forkall|[^'"\n]*\/dist)(\/rcu)?(\/index\.js)?['"]/;
const USES = /\b(atFork|forkAware|holdForks|SharedMap|forkall\/rcu)\b/;

/** The interface, of those that count on loading once, that one of these files is written to use. */
export function predictKnowsForks(files: readonly string[]): string | undefined {
  return files
    .map((file) => sourceOf(file) ?? '')
    .map((source) => IMPORTS.test(source) && USES.exec(source)?.[0])
    .find((name) => typeof name === 'string');
}

export const importsForkall = (files: readonly string[]): boolean =>
  files.some((file) => /['"]forkall['"]/.test(sourceOf(file) ?? ''));
