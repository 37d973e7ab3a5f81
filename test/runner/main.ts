// scripts/test [--record] [FILE...]
//
// It stands in for `node --test`, which sorts the files by name and takes a skipped test for a passed one.
import { globSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, relative } from 'node:path';
import { finished } from 'node:stream/promises';
import { run } from 'node:test';
import { spec } from 'node:test/reporters';
import { parseArgs } from 'node:util';
import { longestFirst, recordDurations } from './durations.ts';
import { OPTIONAL } from '../helpers/tools.ts';

const FILE_DEADLINE = 1_200_000;

const { values, positionals } = parseArgs({
  options: { record: { type: 'boolean' } },
  allowPositionals: true,
});
const isForeign = (path: string) => /^(node_modules$|\.)/.test(basename(path));
const files = positionals.length > 0 ? positionals : globSync('test/**/*.test.ts', { exclude: isForeign });
// One more than there are cores, since many tests spend their time waiting.
const concurrency = Number(process.env.TEST_CONCURRENCY ?? availableParallelism() + 1);

const skipped: { name: string; reason: string }[] = [];
const seconds = new Map<string, number>();
const events = run({ files: longestFirst(files), concurrency, timeout: FILE_DEADLINE })
  .on('test:pass', ({ name, skip }) => {
    if (skip) skipped.push({ name, reason: skip === true ? 'no reason is given' : skip });
  })
  .on('test:summary', ({ file, success, duration_ms }) => {
    if (file !== undefined) seconds.set(relative('.', file), duration_ms / 1000);
    else if (!success) process.exitCode = 1;
  })
  .on('test:fail', ({ todo }) => {
    if (!todo) process.exitCode = 1;
  });
const report = events.compose(new spec());
report.pipe(process.stdout);
await finished(report);

if (values.record) recordDurations(seconds);
for (const [reason, tests] of Map.groupBy(skipped, (test) => test.reason)) {
  const others = tests.length > 1 ? ` and ${tests.length - 1} more` : '';
  console.log(`Skipped "${tests[0]!.name}"${others}: ${reason}`);
}
if (process.env.CI && skipped.some(({ reason }) => !reason.endsWith(OPTIONAL))) {
  console.log('In CI, a test that cannot run is a failure.');
  process.exitCode = 1;
}
