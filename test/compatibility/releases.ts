// The releases whose users today's package must not break. Their files come from git's history.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, describe } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';

const RELEASES = ['eb27d07', '1c9c3db'];

export interface Release {
  commit: string;
  /** The release's files, except that dist/ and the name "forkall" lead to today's package. */
  folder: string;
  /** The entry points that it exported, such as "forkall/ev", and the module of each under dist/. */
  entries: Record<string, string>;
}

async function unpack(commit: string): Promise<Release> {
  const parent = mkdtempSync(join(tmpdir(), 'forkall-release-'));
  after(() => rmSync(parent, { recursive: true, force: true }));
  const folder = join(parent, commit);
  for (const path of [folder, join(parent, 'node_modules')]) mkdirSync(path);
  await runOk('git', ['archive', '--output', `${folder}.tar`, commit], { cwd: root });
  await runOk('tar', ['-xf', `${folder}.tar`, '-C', folder]);
  symlinkSync(root, join(parent, 'node_modules/forkall'));
  for (const path of ['dist', 'node_modules', 'test/node_modules'])
    symlinkSync(join(root, path), join(folder, path));

  // Under its own name, the package would resolve "forkall" by its own list of exports.
  const path = join(folder, 'package.json');
  const manifest = JSON.parse(readFileSync(path, 'utf8')) as { exports: Record<string, { import?: string }> };
  writeFileSync(path, JSON.stringify({ ...manifest, name: 'released' }));
  const entries = Object.entries(manifest.exports).flatMap(([name, target]) =>
    target.import ? [[join('forkall', name), target.import.replace('./dist/', '')]] : [],
  );
  return { commit, folder, entries: Object.fromEntries(entries) };
}

const hasCommit = (commit: string) =>
  spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root }).status === 0;

/** Declares a suite for each release. */
export async function describeReleases(declare: (release: Release) => void): Promise<void> {
  const releases = await Promise.all(RELEASES.filter(hasCommit).map(unpack));
  for (const commit of RELEASES) {
    const release = releases.find((found) => found.commit === commit);
    const skip = !release && `needs the commit ${commit}: clone the whole history, or git fetch --unshallow`;
    describe(`the release ${commit}`, { skip }, () => declare(release!));
  }
}
