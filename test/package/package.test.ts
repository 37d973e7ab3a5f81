// The package as users get it, outside the checkout.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { nodes, root, systemNode } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';

const folder = mkdtempSync(join(tmpdir(), 'forkall-package-'));
after(() => rmSync(folder, { recursive: true, force: true }));
const slow = { deadline: 400_000 };
const tool = (path: string) => join(root, 'test/node_modules', path);
const npm = (cwd: string, args: string[], env = {}) =>
  runOk('npm', [...args, '--prefer-offline'], { cwd, env, ...slow });

// Packing builds, so it works on a copy: other tests are using dist/.
const source = join(folder, 'source');
const files = await runOk('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
  cwd: root,
});
for (const file of files.stdout.split('\0').filter(Boolean)) {
  mkdirSync(dirname(join(source, file)), { recursive: true });
  cpSync(join(root, file), join(source, file));
}
const identity = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
for (const args of [
  ['init', '-q'],
  ['add', '.'],
  [...identity, 'commit', '-qm', 'Test'],
])
  await runOk('git', args, { cwd: source });
await npm(source, ['ci', '--ignore-scripts']);
await npm(source, ['pack', '--pack-destination', folder]);
const tarball = join(
  folder,
  readdirSync(folder).find((name) => name.endsWith('.tgz'))!,
);

const USE = `
  const child = await forkall.fork({ ipc: true });
  if (child === null) process.send(random.fillRandom(new Uint8Array(4)).length);
  else child.on('message', (length) => console.log(length, typeof new ev.Loop().backend, rcu.SharedMap.from([['a', 1]]).get('a')));`;
const ENTRIES = { forkall: 'forkall', random: 'forkall/random', ev: 'forkall/ev', rcu: 'forkall/rcu' };
const imports = Object.entries(ENTRIES)
  .map(([name, from]) => `import * as ${name} from '${from}';`)
  .join('');
const requires = Object.entries(ENTRIES)
  .map(([name, from]) => `const ${name} = require('${from}');`)
  .join('');

async function installAndUse(name: string, args: string[], env = {}): Promise<void> {
  const project = join(folder, name);
  mkdirSync(project);
  const write = (file: string, text: string) => writeFileSync(join(project, file), text);
  write('package.json', '{ "private": true }');
  await npm(project, ['install', ...args], env);
  write('use.mjs', imports + USE);
  write('use.cjs', `${requires} (async () => { ${USE} })()`);
  for (const { path } of nodes) {
    for (const file of ['use.mjs', 'use.cjs']) {
      const { stdout, stderr } = await runOk(path, [file], { cwd: project });
      assert.deepEqual([stdout, stderr], ['4 string 1\n', '']);
    }
  }

  const typed = `${imports} export const pid: Promise<number | undefined> = forkall.fork().then((child) => child?.pid);
    // @ts-expect-error
    forkall.forkSync({ timers: 'stop' });
    export const all = [new random.Drbg(), ev.defaultLoop(), new rcu.Rcu()];`;
  for (const file of ['typed.mts', 'typed.cts']) write(file, typed);
  const types = ['--typeRoots', join(root, 'node_modules/@types'), '--types', 'node'];
  const flags = ['--noEmit', '--strict', '--module', 'node16', ...types, 'typed.mts', 'typed.cts'];
  await runOk(systemNode, [join(root, 'node_modules/typescript/bin/tsc'), ...flags], {
    cwd: project,
    ...slow,
  });

  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as { version: string };
  assert.equal(
    (await runOk(join(project, 'node_modules/.bin/forkall'), ['--version'])).stdout.trim(),
    version,
  );
}

test('the tarball installs with no scripts and no compiler', () =>
  installAndUse('from tarball', ['--ignore-scripts', tarball], { CC: 'false' }));

test('a git URL installs', () => installAndUse('from git', [`git+file://${source}`]));

test('publint and arethetypeswrong agree', async () => {
  await runOk(process.execPath, [tool('publint/src/cli.js'), 'run', '--strict', tarball], slow);
  await runOk(
    process.execPath,
    [tool('@arethetypeswrong/cli/dist/index.js'), '--no-definitely-typed', tarball],
    slow,
  );
});

test("the addons need nothing newer than Node's own floor, glibc 2.28", async () => {
  const addons = readdirSync(join(source, 'dist/native')).filter((name) => name.endsWith('.node'));
  const { stdout } = await runOk('objdump', ['-T', ...addons], { cwd: join(source, 'dist/native') });
  const symbols = [...stdout.matchAll(/GLIBC_2\.(\d+)\S*\s+(\S+)/g)];
  assert.ok(symbols.length > 50);
  assert.deepEqual(
    symbols.filter(([, minor]) => Number(minor) > 28).map(([, , name]) => name),
    [],
  );
});
