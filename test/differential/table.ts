// Writes the table of docs/packages.md from the list of cases: scripts/node test/differential/table.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { packageGroups } from './cases/packages.ts';
import { checks } from './harness/checks.ts';
import lock from './package-lock.json' with { type: 'json' };

export const page = fileURLToPath(new URL('../../docs/packages.md', import.meta.url));
const MARK = '<!-- The rest is written by test/differential/table.ts. -->';

const installed: Record<string, object> = lock.packages;
/** Of a package's name, or of its path. */
const versionOf = (name: string) =>
  ((installed[`node_modules/${name}`] ?? installed[name]) as { version: string }).version;
const table = (head: string[], rows: string[][]) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** The page as it should be. */
export async function currentPage(): Promise<string> {
  const meanings = Object.entries(checks).map(([name, { meaning }]) => [name, meaning]);
  const sections = Object.entries(packageGroups).flatMap(([title, cases]) => {
    const rows = cases.map(({ packages, use, checks }) => [
      packages.map((name) => `\`${name.split('node_modules/').at(-1)}\` ${versionOf(name)}`).join(', '),
      use,
      checks.join(', '),
    ]);
    return [`## ${title}`, table(['Package', 'Use', 'Checks'], rows)];
  });
  const [written] = readFileSync(page, 'utf8').split(MARK);
  const text = [written + MARK, '## Checks', table(['Check', 'Holds if'], meanings), ...sections].join(
    '\n\n',
  );
  return format(text, { ...(await resolveConfig(page)), filepath: page });
}

if (import.meta.main) writeFileSync(page, await currentPage());
