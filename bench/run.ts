// npm run bench -- [SUITE...] [--record] [--reuse] [flags of the suite]
//
// Without a suite it makes each run that docs/benchmarks.md shows, in that order. --record writes the figures there.
// With --reuse, the suites of the large applications measure only what bench/results does not have yet.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, release } from 'node:os';
import { fileURLToPath } from 'node:url';
import { documentedRuns, writeFigures } from './lib/pages.ts';

const folder = new URL('suites/', import.meta.url);
const known = readdirSync(folder).map((file) => file.replace(/\.ts$/, ''));
const records = process.argv.includes('--record');
const reuses = process.argv.includes('--reuse');
const names = process.argv.slice(2).filter((argument) => !['--record', '--reuse'].includes(argument));
const firstFlag = names.findIndex((argument) => argument.startsWith('-'));
const flags = firstFlag < 0 ? [] : names.splice(firstFlag);
const runs = names.length > 0 ? names.map((name) => [name, ...flags].join(' ')) : documentedRuns();

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

const unknown = names.find((name) => !known.includes(name));
if (unknown !== undefined) refuse(`There is no suite "${unknown}". Choose from: ${known.join(', ')}.`);
if (names.length === 0 && flags.length > 0) refuse(`Name the suite that ${flags[0]} is for.`);
const undocumented = runs.find((run) => !documentedRuns().includes(run));
if (records && undocumented)
  refuse(`The docs have no place for "${undocumented}". They show:\n${documentedRuns().join('\n')}`);

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, Linux ${release().match(/^\d+\.\d+/)}`;
for (const [index, run] of runs.entries()) {
  console.log(`\n## ${run} (${index + 1} of ${runs.length})\n`);
  const [name, ...args] = run.split(' ');
  const { status, stdout } = spawnSync(
    process.execPath,
    [fileURLToPath(new URL(`${name}.ts`, folder)), ...args],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
      encoding: 'utf8',
      env: { ...process.env, BENCH_RECORDS: records ? run : '', BENCH_REUSES: reuses ? '1' : '' },
    },
  );
  const figures = `${stdout.trim()}\n\nFrom \`npm run bench -- ${run}\`, on ${machine}.`;
  console.log(figures);
  if (status !== 0) process.exitCode = 1;
  else if (records) writeFigures(run, figures);
}
