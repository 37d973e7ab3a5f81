// Gives a large application its database: a copy of one that is seeded once for each install.
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startDatabases } from '../../test/helpers/databases.ts';
import { root } from '../../test/helpers/nodes.ts';
import { withBacking } from '../apps/backing.ts';
import { APPS, findApp, type BenchApp } from '../apps/list.ts';
import { progress } from '../lib/report.ts';
import { LARGE_APPS, type LargeApp } from './list.ts';
import { enterNamespace, isInNamespace } from './namespace.ts';

/** Checks the names, and installs the large applications among them if that is still to do. */
function install(names: readonly string[]): void {
  const known = Object.keys({ ...LARGE_APPS, ...APPS });
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new Error(`There is no app "${unknown}". Choose from ${known.join(', ')}.`);
  const folders = names.flatMap((name) => LARGE_APPS[name]?.cwd ?? []);
  if (folders.length > 0)
    execFileSync(join(root, 'scripts/setup'), ['--only', ...folders], { stdio: ['ignore', 2, 2] });
}

/** To be called first. Installs the applications, and then runs this script again where there is only loopback. */
export function prepareFor(names: readonly string[]): void {
  if (!isInNamespace()) install(names);
  enterNamespace();
}

/** Runs `use` with a large application, or one of bench/apps, set up to reach its database. */
export async function withApp<T>(name: string, use: (app: BenchApp) => Promise<T>): Promise<T> {
  const app = LARGE_APPS[name];
  if (app === undefined) return withBacking(findApp(name), use);
  const seeded = join(app.cwd, 'node_modules/.seeded');
  if (!existsSync(seeded)) await withDatabases(app, seed, { keepIn: seeded });
  return withDatabases(app, use, { from: seeded });
}

async function seed({ title, cwd, env, startMock }: BenchApp): Promise<void> {
  progress(`Seeding the database of ${title}`);
  const mock = await startMock?.();
  const options = { cwd, env: { ...process.env, ...env, ...mock?.env }, timeout: 600_000 };
  await promisify(execFile)(process.execPath, ['seed.js'], options).finally(mock?.stop);
}

async function withDatabases<T>(
  app: LargeApp,
  use: (app: BenchApp) => Promise<T>,
  { from, keepIn }: { from?: string; keepIn?: string },
): Promise<T> {
  const databases = await startDatabases(app.databases, from);
  const folder = mkdtempSync(join(tmpdir(), 'forkall-large-'));
  try {
    // A home of its own: Directus imports pm2, which makes ~/.pm2 and looks for its agent's socket there.
    const env = { ...app.env, HOME: folder, ...databases.env, ...app.configure?.(databases.env, folder) };
    const result = await use({ ...app, env, async prepare() {} });
    if (keepIn !== undefined) await databases.keepIn(keepIn);
    return result;
  } finally {
    await databases.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
