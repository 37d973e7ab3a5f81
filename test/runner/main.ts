// scripts/test [--quick] [--record] [FILE...]
//
// It stands in for `node --test`, which sorts the files by name and takes a skipped test for a passed one. It runs on
// every supported Node, but --record needs Node 22 or later.
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative } from 'node:path';
import { finished } from 'node:stream/promises';
import { run } from 'node:test';
import { spec } from 'node:test/reporters';
import { parseArgs } from 'node:util';
import { longestFirst, recordDurations } from './durations.ts';
import { QUICK } from './quick.ts';
import { OPTIONAL } from '../helpers/tools.ts';

const FILE_DEADLINE = 1_800_000;

// With this, Node 20 takes three times as long to start. Only test/package needs it, to reach npm's registry.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.TEST_EXTRA_CA_CERTS = process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;

function testFilesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return /^(node_modules$|\.)/.test(entry.name) ? [] : testFilesIn(path);
    return path.endsWith('.test.ts') ? [path] : [];
  });
}

const { values, positionals } = parseArgs({
  options: { quick: { type: 'boolean' }, record: { type: 'boolean' } },
  allowPositionals: true,
});
const files = positionals.length > 0 ? positionals : values.quick ? QUICK : testFilesIn('test');
// One more than there are cores, since many tests spend their time waiting.
const concurrency = Number(process.env.TEST_CONCURRENCY ?? availableParallelism() + 1);

/** The names of the skipped tests, by reason. */
const skipped = new Map<string, string[]>();
const seconds = new Map<string, number>();
const events = run({ files: longestFirst(files), concurrency, timeout: FILE_DEADLINE })
  .on('test:pass', ({ name, skip }) => {
    if (!skip) return;
    const reason = skip === true ? 'no reason is given' : skip;
    skipped.set(reason, [...(skipped.get(reason) ?? []), name]);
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
for (const [reason, names] of skipped) {
  const others = names.length > 1 ? ` and ${names.length - 1} more` : '';
  console.log(`Skipped "${names[0]}"${others}: ${reason}`);
}
if (process.env.CI && [...skipped.keys()].some((reason) => !reason.endsWith(OPTIONAL))) {
  console.log('In CI, a test that cannot run is a failure.');
  process.exitCode = 1;
}
