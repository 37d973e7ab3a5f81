// The figures in the docs. Each set stands between `<!-- bench: ARGUMENTS -->` and `<!-- end -->`.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../test/helpers/nodes.ts';

const BLOCK = /(?<=^<!-- bench: (.*) -->\n)[^]*?(?=^<!-- end -->)/gm;
const BENCHMARKS = 'docs/benchmarks.md';

const read = (page: string) => readFileSync(join(root, page), 'utf8');

/** The arguments of each run that the page of benchmarks shows. */
export const documentedRuns = (): string[] => [...read(BENCHMARKS).matchAll(BLOCK)].map(([, run]) => run!);

export function writeFigures(run: string, text: string, page = BENCHMARKS): void {
  const updated = read(page).replaceAll(BLOCK, (old, name) => (name === run ? `\n${text.trim()}\n\n` : old));
  writeFileSync(join(root, page), updated);
  execFileSync(join(root, 'node_modules/.bin/prettier'), ['--write', page], { cwd: root });
}
