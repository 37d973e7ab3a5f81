import assert from 'node:assert/strict';
import { once } from 'node:events';
import { copyFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { compileAddon } from '../helpers/compile.ts';
import { nodes, systemNode } from '../helpers/nodes.ts';
import { testScenarios } from '../helpers/scenarios.ts';
import { project } from './project.ts';

testScenarios(new URL('programs/tracking.js', import.meta.url));

const LISTEN = "require('node:http').createServer().listen(0, '127.0.0.1');";

for (const node of nodes) {
  test(`each finding names its package or line, on Node ${node.major}`, async (t) => {
    const peer = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
    await once(peer, 'listening');
    t.after(() => peer.close());
    const { port } = peer.address() as AddressInfo;
    const files = {
      'app.cjs': [
        "require('node:net').connect(process.argv[2], '127.0.0.1');",
        'setInterval(() => {}, 60000);',
        "require('node:child_process').spawn('cat');",
        "require('node:fs').watch('.');",
        "require('@acme/poller');",
        "require('node:crypto').randomBytes(8);",
        LISTEN,
      ].join('\n'),
      'node_modules/@acme/poller/index.js': 'setInterval(() => {}, 5000).unref();',
    };
    const { code, lines, findings } = await project(t, files).findings(
      ['app.cjs', '--', `${port}`],
      node.path,
    );
    assert.deepEqual(lines, [
      `warning connection: A connection to 127.0.0.1:${port}, from app.cjs:1`,
      'warning random: app.cjs:6 drew random bytes while loading',
      'warning subprocess: The subprocess cat, from app.cjs:3',
      'warning timer: setInterval of 60000 ms, from app.cjs:2',
      'info timer: setInterval of 5000 ms, from @acme/poller, called from app.cjs:5',
      'info watcher: A file watcher, from app.cjs:4',
    ]);
    for (const finding of findings)
      assert.deepEqual(Object.keys(finding), ['kind', 'severity', 'subject', 'advice']);
    assert.equal(code, 0);
  });

  test(`packages that draw random bytes are named unless repaired, on Node ${node.major}`, async (t) => {
    const draws = {
      bytes: "require('crypto').randomBytes(4)",
      callback: "require('crypto').randomFill(Buffer.alloc(4), () => {})",
      fill: "require('crypto').randomFillSync(Buffer.alloc(4))",
      int: "require('crypto').randomInt(9)",
      promised: "require('util').promisify(require('crypto').randomBytes)(4)",
      'uuid-a': "require('crypto').randomUUID()",
      'uuid-b': 'crypto.randomUUID()',
      web: 'crypto.getRandomValues(new Uint8Array(4))',
    };
    const app = [
      ...[...Object.keys(draws), 'weak'].map((name) => `import '${name}';`),
      "import { randomBytes } from 'node:crypto'; import { forkAware } from 'forkall';",
      "import { fillRandom } from 'forkall/random'; import { nanoid } from 'nanoid3'; import { ObjectId } from 'bson6';",
      'nanoid(); new ObjectId(); fillRandom(Buffer.alloc(1)); forkAware({ create: () => randomBytes(4) });',
    ];
    const files = {
      ...Object.fromEntries(
        Object.entries(draws).map(([name, code]) => [`node_modules/${name}/index.js`, code]),
      ),
      'node_modules/weak/index.js': 'for (let i = 0; i < 1e6; i++) Math.random();',
      'app.mjs': app.join('\n'),
    };
    const { lines } = await project(t, files, ['nanoid3', 'bson6']).findings(['app.mjs'], node.path);
    assert.deepEqual(lines, [
      ...Object.keys(draws).map((name) => `warning random: ${name} drew random bytes while loading`),
      'info clock: bson, called from app.mjs:12 read the clock while loading',
      'info random: weak called Math.random while loading',
    ]);
  });
}

test('an open database is an error, even a new one, and forkAware fixes it', async (t) => {
  const open = "new (require('better-sqlite3'))('data')";
  const files = {
    'bare.cjs': `globalThis.db = ${open}; ${LISTEN}`,
    'fixed.cjs': `globalThis.db = require('forkall').forkAware({ create: () => ${open} }); ${LISTEN}`,
    'memory.cjs': `globalThis.db = ${open.replace('data', ':memory:')}; fs = require('fs'); fs.openSync('log', 'w+');`,
  };
  const { findings } = project(t, files, ['better-sqlite3']);
  const summary = async (entry: string) => {
    const { code, lines } = await findings([entry], systemNode);
    return [code, ...lines.filter((line) => line.includes('database:'))];
  };
  assert.deepEqual(await summary('bare.cjs'), [
    1,
    'error database: SQLite database data, opened by better-sqlite3',
  ]);
  assert.deepEqual(await summary('fixed.cjs'), [
    0,
    'info database: SQLite database data, opened by better-sqlite3',
  ]);
  assert.deepEqual(await summary('memory.cjs'), [0]);
});

test("an addon's locks and atfork handlers are found", async (t) => {
  const files = {
    'app.cjs': "require('locker');",
    'node_modules/locker/package.json': '{ "main": "lock.node" }',
  };
  const { folder, findings } = project(t, files);
  const addon = compileAddon(new URL('programs/locker.c', import.meta.url), ['-pthread']);
  copyFileSync(addon, join(folder, 'node_modules/locker/lock.node'));
  const { code, lines } = await findings(['app.cjs']);
  assert.deepEqual(lines, [
    'error lock: Exclusive lock on record.lock, taken by locker',
    'error lock: Shared lock on whole.lock, taken by locker',
    'warning addon: locker (lock.node) uses pthread_atfork',
    'info addon: app.cjs:1 loaded the addon lock.node while loading',
  ]);
  assert.equal(code, 1);
});

test('a line of TypeScript is named by its source', async (t) => {
  const files = { 'app.ts': 'enum Every {\n  Minute = 60000,\n}\n\nsetInterval(() => {}, Every.Minute);\n' };
  const { lines } = await project(t, files, ['tsx']).findings(['--import', 'tsx', 'app.ts']);
  assert.ok(lines.includes('warning timer: setInterval of 60000 ms, from app.ts:5'), lines.join('\n'));
});

test('what serve makes harmless is a note, unless the program itself uses forkall', async (t) => {
  const open = `globalThis.db = new (require('better-sqlite3'))('data'); ${LISTEN}`;
  const files = { 'plain.cjs': open, 'forks.cjs': `const { fork } = require('forkall'); ${open}` };
  const { findings } = project(t, files, ['better-sqlite3']);
  const plain = await findings(['plain.cjs'], systemNode, 'auto');
  assert.match(plain.lines.join('\n'), /^info sharing: .*the mold stopped where .*plain\.cjs:1/m);
  assert.deepEqual([plain.code, plain.lines.filter((line) => !line.startsWith('info'))], [0, []]);
  assert.equal((await findings(['forks.cjs'], systemNode, 'auto')).code, 1);
});
