import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { nodeBinary } from '../../test/helpers/nodes.ts';
import { command } from '../../test/helpers/supervisor.ts';
import type { BenchApp } from '../apps/list.ts';
import { progress, resultsFolder } from '../lib/report.ts';

/** The finding of `forkall doctor --json` that has what to paste. */
interface Declarations {
  kind: 'declarations';
  file: string;
  safeActs: unknown[];
}

/**
 * Runs `use` while the application's package.json has the declarations that the doctor prints, and tells it how many they
 * are. The file itself does not change: a copy is mounted over it, which only this namespace sees.
 */
export async function withDeclarations<T>(
  app: BenchApp,
  node: string,
  use: (count: number) => Promise<T>,
): Promise<T> {
  const found = await askDoctor(app, node);
  if (found === undefined) return use(0);
  const { file, safeActs } = found;
  const manifest = JSON.parse(readFileSync(file, 'utf8'));
  const folder = mkdtempSync(join(tmpdir(), 'forkall-declared-'));
  const copy = join(folder, 'package.json');
  writeFileSync(copy, JSON.stringify({ ...manifest, forkall: { ...manifest.forkall, safeActs } }));
  execFileSync('mount', ['--bind', copy, file]);
  try {
    return await use(safeActs.length);
  } finally {
    execFileSync('umount', [file]);
    rmSync(folder, { recursive: true });
  }
}

/** All that it has found is saved in results/. */
async function askDoctor(app: BenchApp, node: string): Promise<Declarations | undefined> {
  progress(`Asking the doctor about ${app.title}`);
  const mock = await app.startMock?.();
  const env = { ...process.env, ...app.env, ...mock?.env, [app.portVariable ?? 'PORT']: '3000' };
  const args = [
    command,
    'doctor',
    '--json',
    '--timeout',
    '5m',
    ...app.nodeArgs,
    app.entry,
    '--',
    ...(app.args ?? []),
  ];
  const output = await new Promise<string>((resolve, reject) => {
    // Its status also tells of what it has found.
    execFile(
      nodeBinary(Number(node)).path,
      args,
      { cwd: app.cwd, env, maxBuffer: Infinity },
      (error, stdout) => (error && !stdout.startsWith('[') ? reject(error) : resolve(stdout)),
    );
  }).finally(mock?.stop);
  mkdirSync(resultsFolder, { recursive: true });
  writeFileSync(new URL(`doctor-${basename(app.cwd)}.json`, resultsFolder), output);
  return (JSON.parse(output) as { kind: string }[]).find(
    (one): one is Declarations => one.kind === 'declarations',
  );
}
