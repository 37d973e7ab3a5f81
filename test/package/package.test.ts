// The package as users get it, outside the checkout.
import assert from 'node:assert/strict';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { nodes, root, systemNode } from '../helpers/nodes.ts';
import { run, runOk, tempFolder } from '../helpers/run.ts';
import { lacks } from '../helpers/tools.ts';

// The runner has put it aside.
if (process.env.TEST_EXTRA_CA_CERTS) process.env.NODE_EXTRA_CA_CERTS = process.env.TEST_EXTRA_CA_CERTS;

const folder = mkdtempSync(join(tmpdir(), 'forkall-package-'));
after(() => rmSync(folder, { recursive: true, force: true }));
const slow = { deadline: 400_000 };
// As a newer compiler might, this finds fault with code that ours accepts.
const NEW_WARNING = '-Wdeclaration-after-statement';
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
// The cache of compiled addons. Git ignores it, so the install from a git URL still compiles each.
mkdirSync(join(source, 'build'));
for (const file of readdirSync(join(root, 'build')).filter((name) => /-[0-9a-f]{16}\.node$/.test(name)))
  cpSync(join(root, 'build', file), join(source, 'build', file));

const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as { version: string };
const tarball = join(folder, `forkall-${version}.tgz`);
const OTHER_CPU = process.arch === 'x64' ? 'arm64' : 'x64';
const skip = lacks(OTHER_CPU === 'arm64' ? 'aarch64-linux-gnu-gcc' : 'x86_64-linux-gnu-gcc');
if (!skip) await npm(source, ['pack', '--pack-destination', folder]);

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

  assert.equal(
    (await runOk(join(project, 'node_modules/.bin/forkall'), ['--version'])).stdout.trim(),
    version,
  );
}

test('the tarball installs with no scripts and no compiler', { skip }, () =>
  installAndUse('from tarball', ['--ignore-scripts', tarball], { CC: 'false' }),
);

test('a git URL installs with only the compiler of its own machine, though that warns of more', () =>
  installAndUse('from git', [`git+file://${source}`], { CFLAGS: NEW_WARNING, [`CC_${OTHER_CPU}`]: 'false' }));

test('publint and arethetypeswrong agree', { skip }, async () => {
  await runOk(process.execPath, [tool('publint/src/cli.js'), 'run', '--strict', tarball], slow);
  await runOk(
    process.execPath,
    [tool('@arethetypeswrong/cli/dist/index.js'), '--no-definitely-typed', tarball],
    slow,
  );
});

const addons = readdirSync(join(root, 'native')).filter((name) =>
  existsSync(join(root, 'native', name, 'addon.c')),
);

for (const [cpu, machine] of Object.entries({ x64: /X86-64/, arm64: /AArch64/ })) {
  const title = `the tarball has each addon for ${cpu}, and none needs more than Node's own floor, glibc 2.28`;
  test(title, { skip: skip || lacks('readelf') }, async (t) => {
    const unpacked = tempFolder(t);
    await runOk('tar', ['-xf', tarball, '--strip-components=4', `package/dist/native/${cpu}`], {
      cwd: unpacked,
    });
    assert.ok(addons.includes('fork'));
    for (const addon of addons) {
      const { stdout } = await runOk('readelf', ['-hdVW', join(unpacked, `${addon}.node`)]);
      assert.match(/Machine:.*/.exec(stdout)![0], machine);
      const versions = [...stdout.matchAll(/Name: (\S+)/g)].map(([, name]) => name!);
      const libraries = [...stdout.matchAll(/Shared library: \[(.+)]/g)].map(([, name]) => name!);
      assert.ok(versions.length > 0 && libraries.length > 0, stdout);
      const beyond = [
        ...versions.filter((name) => !(Number(/^GLIBC_2\.(\d+)/.exec(name)?.[1]) <= 28)),
        ...libraries.filter((name) => !/^(lib(c|m|dl|pthread)\.so|ld-linux)/.test(name)),
      ];
      assert.deepEqual(beyond, [], addon);
    }
  });
}

for (const [when, env, message] of [
  [
    "without the other CPU's compiler",
    { [`CC_${OTHER_CPU}`]: 'no-such-compiler' },
    /building for \w+ needs a C compiler/,
  ],
  ['at a warning', { CFLAGS: NEW_WARNING }, /-Werror/],
] as const) {
  test(`packing fails ${when}`, async (t) => {
    const destination = tempFolder(t);
    const args = ['pack', '--pack-destination', destination];
    const { code, stderr } = await run('npm', args, { cwd: source, env, ...slow });
    assert.match(stderr, message);
    assert.deepEqual([code, readdirSync(destination)], [1, []]);
  });
}
