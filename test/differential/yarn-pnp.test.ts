// A project that Yarn has installed as zip files, forkall included, shares as one with node_modules does.
import assert from 'node:assert/strict';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test, type TestContext } from 'node:test';
import { nodes, root, usualNode } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { program, serve, writeFiles } from '../serve/helpers/service.ts';
import { ACT, globalsOf, sharingOf } from '../sharing/sharing.ts';
import { findLeaks } from './harness/two-runs.ts';
import { serve as serveWay } from './harness/ways/serve.ts';

const installed = (name: string) => join(root, 'test/differential/node_modules', name);
const project = mkdtempSync(join(tmpdir(), 'forkall-'));
after(() => rmSync(project, { recursive: true, force: true }));

const json = JSON.stringify;
let command = '';

const LIBRARIES = {
  'plain/package.json': json({ name: 'plain', peerDependencies: { seeded: '*' } }),
  'plain/index.js': "globalThis.loadedIn = require('node:fs').readFileSync(`${__dirname}/data`, 'utf8');",
  'plain/data': 'an archive',
  'plain/late.js': "module.exports = 'late';",
  'seeded/package.json': json({ name: 'seeded' }),
  'seeded/index.js': 'globalThis.seed = Math.random();',
  'module/package.json': json({ name: 'module', type: 'module', main: 'index.js' }),
  'module/index.js': 'export {};',
};

before(async () => {
  const own = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as Record<string, object>;
  const { name, version, type, bin, exports, dependencies } = own;
  const vendor = writeFiles(join(project, 'vendor'), {
    ...LIBRARIES,
    'forkall/package.json': json({ name, version, type, bin, exports, dependencies }),
  });
  cpSync(join(root, 'dist'), join(vendor, 'forkall/dist'), { recursive: true });
  const from = (folder: string, names: string[]) =>
    Object.fromEntries(names.map((item) => [item, `file:${join(folder, item)}`]));
  const manifest = {
    dependencies: {
      ...from(vendor, ['forkall', 'plain', 'seeded']),
      'a-module': `file:${join(vendor, 'module')}`,
      ...from(installed(''), ['bignumber.js']),
    },
    resolutions: from(join(root, 'node_modules'), Object.keys(dependencies!)),
  };
  writeFiles(project, {
    'package.json': json(manifest),
    'yarn.lock': '',
    '.yarnrc.yml': json({
      enableNetwork: false,
      enableTelemetry: false,
      enableImmutableInstalls: false,
      enableGlobalCache: false,
      globalFolder: join(project, 'global'),
      compressionLevel: 1,
    }),
    'server.cjs': readFileSync(program('app.cjs')),
    'stop.cjs': `if (process.env.STOP) ${ACT}`,
    'app.cjs': `
      try { globalThis.local = require('./local.json'); } catch {}
      require('./stop.cjs'); require('plain'); require('bignumber.js');
      if (process.env.STOP) require('seeded');
      globalThis.late = () => require('plain/late.js');
      require('./server.cjs').listen('one');`,
    'app.mjs': `import './stop.cjs'; import 'plain'; import 'a-module'; import 'bignumber.js'; import 'seeded';
      import server from './server.cjs';
      server.listen('one');`,
  });
  const yarn = (...args: string[]) =>
    runOk(process.execPath, [installed('@yarnpkg/cli-dist/bin/yarn.js'), ...args], { cwd: project });
  await yarn('install');
  command = (await yarn('bin', 'forkall')).stdout.trim();
});

/** As `yarn node` sets them. */
const NODE_OPTIONS = `--require ${project}/.pnp.cjs --experimental-loader ${project}/.pnp.loader.mjs`;

function serveProject(t: TestContext, node: string, entry: string, env = {}) {
  return serve(t, {
    entry,
    cwd: project,
    forkall: [node, command],
    workers: 3,
    env: { ...env, NODE_OPTIONS },
  });
}

for (const node of new Set([nodes[0]!, nodes.at(-1)!])) {
  test(`a program is shared whole, and a module that it did not find is looked for again, on Node ${node.major}`, async (t) => {
    const service = await serveProject(t, node.path, 'app.cjs');
    assert.equal(sharingOf(service).mode, 'whole', sharingOf(service).message);
    const answers = await service.askEach(3, '/call?late');
    assert.deepEqual(
      answers.map(({ value }) => value),
      ['late', 'late', 'late'],
    );
    t.after(() => rmSync(join(project, 'local.json')));
    writeFiles(project, { 'local.json': '1' });
    process.kill(answers[0]!.pid, 'SIGKILL');
    await service.next('mold-stale');
    await service.stop();
  });
}

for (const [index, node] of nodes.entries()) {
  const entry = index % 2 === 0 ? 'app.mjs' : 'app.cjs';
  test(`after a stop in ${entry}, libraries are preloaded unless they are private, on Node ${node.major}`, async (t) => {
    const service = await serveProject(t, node.path, entry, { STOP: '1', FORKALL_DEBUG_SHARING: '1' });
    assert.equal(new Set(await globalsOf(service, 'seed')).size, 3);
    assert.deepEqual(await globalsOf(service, 'loadedIn'), ['an archive', 'an archive', 'an archive']);
    await service.stop();
    const leftOut = Array.from(
      service.stderr.matchAll(/left out \S+\/node_modules\/([^/]+)/g),
      ([, name]) => name,
    );
    assert.deepEqual([...new Set(leftOut)], ['seeded'], service.stderr);
    assert.equal(sharingOf(service).mode, 'stopped');
  });
}

test("Yarn's runtime leaves nothing in forked workers that spawned ones have for themselves", async () => {
  const launch = { cwd: project, entry: join(project, 'app.cjs'), nodeArgs: [], env: { NODE_OPTIONS } };
  const app = { subjects: [], install: async () => launch };
  const { leaks, differing } = await findLeaks(app, { way: serveWay, node: usualNode.path });
  assert.deepEqual(leaks, []);
  assert.ok(differing > 0);
});
