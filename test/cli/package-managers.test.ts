// `forkall serve npm start` and the like run what the package manager itself runs, which is the control.
import assert from 'node:assert/strict';
import { mkdtempSync, realpathSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test, type TestContext } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { run, runOk, tempFolder } from '../helpers/run.ts';
import { command, release, serve, writeFiles } from '../serve/helpers/service.ts';

const installed = (path: string) => [process.execPath, join(root, 'test/cli/node_modules', path)];
const MANAGERS = {
  npm: ['npm'],
  pnpm: installed('pnpm/bin/pnpm.cjs'),
  yarn1: installed('yarn/bin/yarn.js'),
  yarn4: installed('@yarnpkg/cli-dist/bin/yarn.js'),
};

const json = JSON.stringify;
const home = realpathSync(mkdtempSync(join(tmpdir(), 'forkall-')));
after(() => rmSync(home, { recursive: true, force: true }));

const env = {
  ...Object.fromEntries(
    Object.keys(process.env).flatMap((name) => (/^(npm_|INIT_CWD$)/i.test(name) ? [[name, undefined]] : [])),
  ),
  HOME: home,
  TMPDIR: home,
  npm_config_update_notifier: 'false',
  npm_config_offline: 'true',
};

const FACTS = `globalThis.facts = {
  file: __filename, cwd: process.cwd(), args: process.argv.slice(2), stackTraceLimit: Error.stackTraceLimit,
  dependency: process.versions.pnp && require('kit'),
  variables: Object.fromEntries(Object.entries(process.env).filter(([name]) => /^(npm_package_|npm_lifecycle_event|INIT_CWD|PROJECT_CWD)/.test(name))),
};
if (!process.env.FORKALL_LOG_FORMAT) { console.log('facts', JSON.stringify(facts)); process.exit(); }`;
const SERVER = `${FACTS}
require('node:http').createServer((_, response) => response.end(JSON.stringify({ value: facts, pid: process.pid }))).listen(0, '127.0.0.1');`;

function monorepo(name: string, extra: Record<string, string>, dependencies = {}): string {
  const scripts = { start: 'node main.cjs', kit: 'kit go' };
  const api = {
    name: '@shop/api',
    version: '2.0.0',
    config: { port: 81, tls: { on: false } },
    engines: { node: '>=20' },
  };
  return writeFiles(join(home, name), {
    'package.json': json({
      name: 'shop',
      version: '1.0.0',
      private: true,
      workspaces: ['apps/*', 'libs/**'],
      scripts,
      dependencies,
    }),
    'pnpm-workspace.yaml': 'packages:\n  - apps/*\n  - "libs/**"\n',
    'apps/api/package.json': json({
      ...api,
      scripts: { ...scripts, api: 'node main.cjs only' },
      dependencies,
    }),
    'apps/api/src/empty': '',
    'apps/web/package.json': json({
      name: 'web',
      version: '3.0.0',
      scripts: { ...scripts, all: 'npm start -w @shop/api' },
    }),
    'libs/deep/jobs/package.json': json({ name: 'jobs', version: '4.0.0', scripts }),
    ...Object.fromEntries(
      ['.', 'apps/api', 'apps/web', 'libs/deep/jobs'].map((folder) => [`${folder}/main.cjs`, SERVER]),
    ),
    ...extra,
  });
}

const plain = monorepo('plain', { '.npmrc': 'node-options=--stack-trace-limit=33\n' });
const kit = writeFiles(join(home, 'kit'), {
  'package.json': json({ name: 'kit', version: '1.0.0', bin: 'cli.js' }),
  'index.js': 'module.exports = "from an archive";',
  'cli.js': SERVER,
});
const yarnSettings = {
  enableNetwork: false,
  enableTelemetry: false,
  enableImmutableInstalls: false,
  pnpEnableEsmLoader: true,
};
const pnp = monorepo(
  'with space',
  { 'yarn.lock': '', '.yarnrc.yml': json(yarnSettings) },
  { kit: `file:${kit}` },
);

const runManager = (name: keyof typeof MANAGERS, args: string[], cwd: string) =>
  runOk(MANAGERS[name][0]!, [...MANAGERS[name].slice(1), ...args], { cwd, env });

before(() => runManager('yarn4', ['install'], pnp));

interface Facts {
  variables: Record<string, string>;
}

async function compare(t: TestContext, line: string, folder: string) {
  const [name, ...args] = line.split(' ') as [keyof typeof MANAGERS, ...string[]];
  const cwd = join(name === 'yarn4' ? pnp : plain, folder);
  const [control, service] = await Promise.all([
    runManager(name, args, cwd),
    serve(t, { cwd, entry: name.replace(/\d$/, ''), args, workers: 1, env }),
  ]);
  const expected = JSON.parse(/facts (\{.*)/.exec(control.stdout)![1]!) as Facts;
  const facts = (await service.get()).value as Facts;
  // Some set fewer than others.
  const variables = Object.fromEntries(
    Object.keys(expected.variables).map((key) => [key, facts.variables[key]]),
  );
  assert.deepEqual({ ...facts, variables }, expected);
  assert.notEqual((await service.status()).sharing!.mode, 'spawned');
  await service.stop();
}

const LINES: [line: string, folder?: string][] = [
  ['npm start --workspace=@shop/api -- --port 80'],
  ['npm -w libs/deep/jobs run start word'],
  ['npm start --prefix apps/api'],
  ['npm run api --workspaces --if-present'],
  ['npm run all', 'apps/web'],
  ['npm start --silent', 'apps/api/src'],
  ['pnpm --filter api start --port 80'],
  ['pnpm -F ./apps/* api'],
  ['pnpm -C apps/web run start'],
  ['pnpm -w start', 'apps/api'],
  ['yarn1 workspace @shop/api start --port 80'],
  ['yarn1 --cwd apps/web start'],
  ['yarn4 start'],
  ['yarn4 workspace @shop/api run kit --port 80'],
  ['yarn4 node main.cjs', 'apps/api'],
];
for (const [line, folder = '.'] of LINES) test(`${line}, in ${folder}`, (t) => compare(t, line, folder));

const REFUSALS = {
  'npm start --port 80': /does not know npm's flag --port\. The program's own go after "--"/,
  'pnpm --resume-from api start': /does not know pnpm's flag --resume-from/,
  'npx --package other kit': /does not know npx's flag --package/,
  'npm start -w apps': /runs one program\. Choose one of: @shop\/api, web/,
  'pnpm -r start': /runs one program/,
  'npm start -w api': /no workspace matches\. There are: @shop\/api, web, jobs/,
  'pnpm --filter web... start': /more than a name or a folder/,
  'npm start --prefix gone': /gone is not a folder/,
  'npm start --prefix': /--prefix needs a value/,
  'yarn gone': /no script or command "gone"/,
};
for (const [line, complaint] of Object.entries(REFUSALS)) {
  test(`${line} is refused`, async () => {
    const { code, stderr } = await run(process.execPath, [command, 'serve', ...line.split(' ')], {
      cwd: plain,
    });
    assert.match(stderr, complaint);
    assert.match(stderr, /ERR_ENTRY_NOT_FOUND/);
    assert.equal(code, 2);
  });
}

test('a package.json that cannot be read is named, and server.js is not served in its place', async (t) => {
  const cwd = writeFiles(tempFolder(t), { 'package.json': '{ "scripts": {}, }', 'server.js': '' });
  const { stderr } = await run(process.execPath, [command, 'serve', 'npm', 'start'], { cwd });
  assert.match(stderr, /package\.json cannot be read as JSON/);
});

test("a reload follows the link to a new release's workspace, and has its version", async (t) => {
  const folder = tempFolder(t);
  const deploy = (version: string) => {
    writeFiles(join(folder, version), {
      'package.json': json({ workspaces: ['apps/*'] }),
      'apps/api/package.json': json({ name: 'api', version, scripts: { start: 'node main.cjs' } }),
      'apps/api/main.cjs': release(version),
    });
    symlinkSync(version, join(folder, 'next'));
    renameSync(join(folder, 'next'), join(folder, 'current'));
  };
  deploy('1.0.0');
  const cwd = join(folder, 'current');
  const args = ['--', 'start', '-w', 'api'];
  const service = await serve(t, { cwd, entry: 'npm', args, workers: 1, env: { PWD: cwd } });
  deploy('2.0.0');
  service.signal('SIGHUP');
  await service.ready();
  const { version, value } = await service.get('/env?npm_package_version');
  assert.deepEqual([version, value], ['2.0.0', '2.0.0']);
});

test('the doctor loads what serve would', async () => {
  const args = [command, 'doctor', '--once', 'npm', 'start', '--workspace=@shop/api', '--', '--port', '80'];
  const { stdout, stderr } = await run(process.execPath, args, { cwd: plain, env });
  const { cwd, args: given } = JSON.parse(/facts (\{.*)/.exec(stdout + stderr)![1]!) as Record<
    string,
    unknown
  >;
  assert.deepEqual([cwd, given], [join(plain, 'apps/api'), ['--port', '80']]);
});
