// What the rule for sharing costs after loading: the check of a mold's files, and the Date that stays in a worker.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findChanged, takeFingerprint } from '../../dist/loading/fingerprints.js';
import { runOk } from '../../test/helpers/run.ts';
import { compare } from '../lib/report.ts';

const FILES = 1000;
const ROUNDS = 9;

function time(task: () => unknown): number {
  const start = performance.now();
  task();
  return performance.now() - start;
}

const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
const paths = Array.from({ length: FILES }, (_, index) => join(folder, `${index}.json`));
for (const path of paths) writeFileSync(path, JSON.stringify(paths.slice(0, 20)));
const fingerprints = paths.map((path) => takeFingerprint(path, 'contents'));
const rounds = Array.from({ length: ROUNDS }, () => ({
  check: time(() => findChanged(fingerprints)),
  read: time(() => paths.map((path) => JSON.parse(readFileSync(path, 'utf8')) as unknown)),
}));
rmSync(folder, { recursive: true });
compare({
  name: `The check before a fork, ${FILES.toLocaleString('en')} files`,
  unit: 'ms',
  ours: rounds.map(({ check }) => check),
  peer: rounds.map(({ read }) => read),
  peerName: 'reading them again',
});

const program = fileURLToPath(new URL('../watch/date.js', import.meta.url));
const samples = { watched: [] as Record<string, number>[], plain: [] as Record<string, number>[] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [side, list] of Object.entries(samples))
    list.push(JSON.parse((await runOk(process.execPath, [program, side])).stdout) as Record<string, number>);
}
for (const name of Object.keys(samples.plain[0]!)) {
  const [ours, peer] = [samples.watched, samples.plain].map((list) => list.map((sample) => sample[name]!));
  compare({ name: `\`${name}\` in a worker`, unit: 'ns', ours: ours!, peer: peer!, peerName: 'plain Node' });
}
