import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { Finding } from 'forkall';
import type { DeclarationsFinding, ObstacleFinding, ShareAllFinding } from '../../dist/doctor/advice.js';
import { showDifference } from '../../dist/doctor/two-runs/mask.js';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { eventually } from '../helpers/wait.ts';
import { get } from '../serve/helpers/client.ts';
import { hosts } from '../serve/helpers/cluster.ts';
import { release, serve } from '../serve/helpers/service.ts';
import { libraries } from './libraries.ts';
import { project } from './project.ts';

const MB = 2 ** 20;
const LISTEN = "require('node:http').createServer().listen(0, '127.0.0.1');";
const table = (megabytes: number) => `Buffer.alloc(${megabytes * MB})`;

async function advise(
  t: TestContext,
  files: Record<string, string>,
  args = ['app.cjs'],
  packages?: string[],
) {
  const { folder, doctor } = project(t, files, packages);
  const { code, stdout, stderr } = await doctor(['--json', ...args], usualNode.path);
  assert.equal(code, 0, stderr);
  const findings = JSON.parse(stdout) as Finding[];
  const all = <Found extends Finding>(kind: Found['kind']) =>
    findings.filter((finding) => finding.kind === kind) as Found[];
  const obstacles = all<ObstacleFinding>('obstacle');
  return {
    folder,
    stdout,
    stderr,
    findings,
    obstacles,
    obstacleOf: (actor: string, asker = '') =>
      obstacles.find(({ subject }) => subject.startsWith(`${actor} `) && subject.includes(asker))!,
    declarations: all<DeclarationsFinding>('declarations')[0],
    shareAll: all<ShareAllFinding>('share-all')[0],
  };
}

const holdersOf = ({ values }: Pick<ObstacleFinding, 'values'>) => values.map(({ holder }) => holder);

for (const node of nodes) {
  test(`with what it prints, workers share more and are as under node:cluster, on Node ${node.major}`, async (t) => {
    const source = `
      require('retry').selfTest();
      const tags = require('tags');
      require('./settings.cjs');
      const ids = require('ids');
      const first = ids.next();
      globalThis.answer = () => [first, ids.next(), tags.read(tags.tag({}))];`;
    const files = {
      'package.json': '{ "name": "shop" }',
      'app.cjs': release('one', source),
      'settings.cjs': '',
      ...libraries({
        retry: 'exports.selfTest = () => void Math.random();',
        tags: `const key = '__tag' + Math.random().toString(36).slice(2);
          exports.tag = (object) => ({ ...object, [key]: 'tagged' });
          exports.read = (object) => object[key];`,
        ids: `let pool, at = 0;
          exports.next = () => (pool ??= require('node:crypto').randomBytes(4096)).toString('hex', at, (at += 8));`,
      }),
    };
    const { stdout, stderr, code } = await project(t, files).doctor(['app.cjs'], node.path);
    assert.equal(code, 0, stderr);
    assert.match(stderr, /^forkall doctor: run 1: [^]*^forkall doctor: run 4: /m);
    assert.match(stdout, /#1 retry called Math\.random, for app\.cjs:2\n/);
    assert.match(stdout, /#2 tags called .*\n +left tags\/index\.js: key = "__t\w*…"/);
    assert.match(
      stdout,
      /#3 ids drew random bytes, for app\.cjs:6\n[^#]*(#\d[^#]*){0,2}keeps\s+what\s+may\s+be\s+a\s+pool/,
    );
    const [, before, after] = /^Workers share (\d+) [^]*more, workers share (\d+) /m
      .exec(stdout)!
      .map(Number);
    assert.ok(after! > before!, stdout);

    const printed = /^ {2}"forkall": \{$[^]*?^ {2}\}$/m.exec(stdout)![0];
    const options = {
      node: node.path,
      workers: 3,
      files: { ...files, 'package.json': `{ "name": "shop", ${printed} }` },
    };
    const service = await serve(t, options);
    const { sharedModules, site } = service.events('sharing')[0]!;
    assert.deepEqual([sharedModules, site], [after, 'ids, called from app.cjs:6']);
    for (const { port } of [service, await hosts[0]!.start(t, options)]) {
      const answers = new Map<number, string[]>();
      const ask = async () => {
        const { pid, value } = await get({ port, path: '/call?answer' });
        return answers.set(pid, value as string[]).size === 3;
      };
      await eventually(ask, () => 'three workers to answer');
      const values = [...answers.values()];
      assert.equal(new Set(values.flatMap((value) => value.slice(0, 2))).size, 6);
      assert.deepEqual(
        values.map((value) => value[2]),
        ['tagged', 'tagged', 'tagged'],
      );
    }
  });
}

test('an id is shown with its holder, and a generator is never declared', async (t) => {
  const sources = {
    uuids: 'exports.make = () => crypto.randomUUID();',
    bus: "exports.instance = require('uuids').make(); require('node:fs').writeSync(2, `id ${exports.instance}\\n`);",
    prefixed: 'const prefix = crypto.randomUUID(); let count = 0; exports.next = () => prefix + count++;',
    seeded: 'let seed = Math.random(); exports.next = () => (seed = (seed * 9301) % 1);',
    sampler: 'const isSampled = Math.random() < 0.5; exports.ask = () => isSampled;',
    signer: "exports.key = require('node:crypto').generateKeyPairSync('ed25519').privateKey;",
    named: 'exports.name = `job-${process.pid}`;',
    pooled: "exports.id = require('nanoid3').nanoid();",
    dates:
      'exports.today = () => new Date().toISOString().slice(0, 10); exports.later = () => Date.now() + 864e5;',
    daily: "exports.day = require('dates').today();",
    token: "exports.expires = require('dates').later();",
    leader: "exports.leads = process.env.NODE_APP_INSTANCE === '0' ? 'yes' : 'no';",
  };
  const app = `${Object.keys(sources)
    .map((name) => `require('${name}');`)
    .join('\n')}\n${LISTEN}`;
  const advice = await advise(t, { 'app.cjs': app, ...libraries(sources) }, undefined, ['nanoid3']);
  const { obstacleOf, declarations, shareAll, stdout, stderr } = advice;

  assert.deepEqual(declarations!.safeActs, [
    { kind: 'random', by: 'uuids@1.2.3/index.js', for: ['bus@1.2.3/index.js'] },
    { kind: 'clock', by: 'dates@1.2.3/index.js', for: ['daily@1.2.3/index.js'] },
  ]);
  const [instance, day] = [
    'node_modules/bus/index.js: exports.instance',
    'node_modules/daily/index.js: exports.day',
  ];
  assert.deepEqual(holdersOf(declarations!), [instance, day]);
  assert.deepEqual([obstacleOf('uuids').verdict, holdersOf(obstacleOf('uuids'))], ['judge', [instance]]);
  assert.deepEqual(
    [obstacleOf('dates', 'daily').verdict, holdersOf(obstacleOf('dates', 'daily'))],
    ['judge', [day]],
  );
  for (const name of ['prefixed', 'seeded', 'sampler', 'signer', 'named', 'nanoid', 'leader'])
    assert.deepEqual([name, obstacleOf(name).verdict], [name, 'keep']);

  assert.match(obstacleOf('dates', 'token').advice, /keeps a deadline/);

  assert.equal(shareAll!.safe, false);
  for (const holder of [
    instance,
    'node_modules/leader/index.js: exports.leads',
    'node_modules/pooled/index.js: exports.id',
  ])
    assert.ok(holdersOf(shareAll!).includes(holder), holder);
  const [, id] = /^id (.*)$/m.exec(stderr)!;
  assert.deepEqual([stdout.includes(id!.slice(0, 8)), stdout.includes(id!.slice(0, 9))], [true, false]);
});

test("a seed that is handed to another package's generator is refused", async (t) => {
  const files = libraries({
    prng: 'let state; exports.seed = (seed) => void (state = seed); exports.next = () => (state = (state * 9301) % 1);',
    shuffle: "require('prng').seed(Math.random());",
  });
  const { obstacleOf, declarations } = await advise(t, {
    'app.cjs': `require('shuffle'); ${LISTEN}`,
    ...files,
  });
  assert.deepEqual(holdersOf(obstacleOf('shuffle')), ['node_modules/prng/index.js: state']);
  assert.deepEqual([obstacleOf('shuffle').verdict, declarations], ['keep', undefined]);
});

test('a value that is only on the stack when the mold stops counts too', async (t) => {
  const files = {
    'app.cjs': `require('registry').join(); ${LISTEN}`,
    ...libraries({
      uuids: 'exports.make = () => crypto.randomUUID();',
      registry: `exports.join = () => {
        const member = require('uuids').make();
        exports.kept = ${table(4)};
        require('node:child_process').execFileSync('true');
        require('node:fs').appendFileSync('members', member);
      };`,
    }),
  };
  const { obstacleOf } = await advise(t, files);
  assert.deepEqual(holdersOf(obstacleOf('uuids')), ['node_modules/registry/index.js: member']);
  assert.deepEqual([obstacleOf('uuids').verdict, obstacleOf('registry').verdict], ['judge', 'keep']);
});

test("where nothing is left, a package's command comes to be shared whole", async (t) => {
  const files = libraries({
    cms: `require('retry').selfTest(); globalThis.kept = ${table(8)}; ${LISTEN}`,
    retry: 'exports.selfTest = () => void Math.random();',
  });
  const { folder, obstacles, declarations, shareAll } = await advise(
    t,
    { ...files, 'package.json': JSON.stringify({ scripts: { start: 'node node_modules/cms/index.js' } }) },
    ['npm', 'start'],
  );
  assert.deepEqual(
    obstacles.map(({ verdict }) => verdict),
    ['nothing-left'],
  );
  const { file, safeActs, sharedModules, modules, gainBytes, values } = declarations!;
  assert.deepEqual([file, safeActs, values], [join(folder, 'package.json'), [obstacles[0]!.declaration], []]);
  assert.deepEqual([sharedModules, Math.abs(gainBytes / MB - 8) < 1], [modules, true], `${gainBytes}`);
  assert.equal(shareAll!.safe, true);
});

test('obstacles come by what they keep from being shared, and --once starts the program once', async (t) => {
  const app = `
    require('node:fs').appendFileSync('runs', 'run ');
    require('first'); globalThis.small = ${table(4)};
    require('second'); require('preloaded');
    require('third'); globalThis.large = ${table(16)};
    ${LISTEN}`;
  const sources = {
    first: 'Math.random();',
    second: 'process.pid;',
    third: 'process.uptime();',
    preloaded: `exports.kept = ${table(32)};`,
  };
  const { folder, obstacles, declarations, shareAll } = await advise(
    t,
    { 'app.cjs': app, ...libraries(sources) },
    ['--once', 'app.cjs'],
  );
  assert.deepEqual(
    obstacles.map(({ by, after, gainBytes }) => [by, after, Math.round(gainBytes / (4 * MB)) * 4]),
    [
      ['third@1.2.3/index.js', 2, 16],
      ['first@1.2.3/index.js', 0, 4],
      ['second@1.2.3/index.js', 1, 0],
    ],
  );
  assert.deepEqual(
    [readFileSync(join(folder, 'runs'), 'utf8'), declarations, shareAll],
    ['run ', undefined, undefined],
  );
});

test('a program that fails as worker 2 keeps the findings and the status of its first run', async (t) => {
  const app = `if (process.env.FORKALL_WORKER_ID === '2') throw new Error('only one'); ${LISTEN}`;
  const { findings, obstacles, declarations, shareAll } = await advise(t, { 'app.cjs': app });
  assert.match(findings.find(({ kind }) => kind === 'comparison')!.subject, /Error: only one/);
  assert.deepEqual([obstacles.length, declarations, shareAll], [1, undefined, undefined]);
});

test('--share all is not safe with a resource, whatever the heap holds', async (t) => {
  const app = `globalThis.text = '\\u2028'; require('node:child_process').spawn('cat'); ${LISTEN}`;
  const { shareAll, declarations } = await advise(t, { 'app.cjs': app });
  assert.deepEqual([shareAll!.safe, declarations], [false, undefined]);
  assert.ok(shareAll!.resources.includes('The subprocess cat, from app.cjs:1'), shareAll!.resources.join());
});

test('no secret is printed whole, be it a value or a key on the way to one', () => {
  const secret = 'hunter2Hunter3hunter4Hunter5';
  const shown = [
    showDifference({
      holder: `a.js: pools.get("${secret}").id`,
      values: [[`"${secret}"`], []],
      type: 'text',
    }),
    showDifference({
      holder: `a.js: pools.pg://me:pw@db.${secret}`,
      values: [['123456789012'], ['7']],
      type: 'number',
    }),
    showDifference({ holder: 'a.js: key', values: [['bytes at 0: c0ffee00'], []], type: 'state' }),
  ];
  assert.deepEqual(
    shown.map(({ holder, samples }) => [holder, ...samples]),
    [
      ['a.js: pools.get("hunter2H…").id', '"hunter2H…" (28 characters)', 'nothing'],
      ['a.js: pools.pg://…@db.hunter2H…', '1234…', '7'],
      ['a.js: key', 'bytes c0…', 'nothing'],
    ],
  );
});
