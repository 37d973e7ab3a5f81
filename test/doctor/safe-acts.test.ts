import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { ObstacleFinding } from '../../dist/doctor/advice.js';
import { compileAddon } from '../helpers/compile.ts';
import { release, serve } from '../serve/helpers/service.ts';
import { libraries } from './libraries.ts';
import { project } from './project.ts';

const LIBRARIES = libraries({
  dice: 'exports.roll = () => Math.random();',
  game: "require('dice').roll();",
  lottery: "require('dice').roll();",
});
const FOR_GAME = { kind: 'random', by: 'dice@1.2.3/index.js', for: ['game@1.2.3/index.js'] };
const manifest = (...safeActs: unknown[]) => JSON.stringify({ forkall: { safeActs } });

/** The callers of each act that is still private. */
async function privateActs(t: TestContext, files: Record<string, string>, entry = 'app.cjs') {
  const { findings } = project(t, { 'app.cjs': "require('game');", ...LIBRARIES, ...files });
  const { findings: all, stderr } = await findings([entry], undefined, 'auto');
  const acts = (all as ObstacleFinding[]).flatMap((found) =>
    found.kind === 'obstacle' ? found.for!.join() : [],
  );
  return { acts, stderr };
}

test('a declaration allows one caller, and no other', async (t) => {
  const files = { 'package.json': manifest(FOR_GAME), 'app.cjs': "require('game'); require('lottery');" };
  assert.deepEqual(await privateActs(t, files), { acts: ['lottery@1.2.3/index.js'], stderr: '' });
});

const APPLIES: Record<string, [files: Record<string, string>, entry?: string]> = {
  'for a line of versions': [{ 'package.json': manifest({ ...FOR_GAME, by: 'dice@1/index.js' }) }],
  'after a byte-order mark': [{ 'package.json': `\uFEFF${manifest(FOR_GAME)}` }],
  "in the working directory, for a package's command": [
    { 'package.json': manifest(FOR_GAME) },
    'node_modules/game/index.js',
  ],
  "in the entry's project, above a package.json that only gives a type": [
    {
      'api/package.json': manifest(FOR_GAME),
      'api/dist/package.json': '{ "type": "module" }',
      'api/dist/main.js': "import 'game';",
    },
    'api/dist/main.js',
  ],
};

for (const [title, [files, entry]] of Object.entries(APPLIES))
  test(`it applies ${title}`, async (t) =>
    assert.deepEqual(await privateActs(t, files, entry), { acts: [], stderr: '' }));

test('it does not apply to another kind, version, file or chain, nor in a library', async (t) => {
  const near = [
    { kind: 'clock' },
    { by: 'dice@1.2.4/index.js' },
    { by: 'dice@1.2.3/other.js' },
    { for: ['game@2/index.js'] },
    { for: [] },
    { for: [...FOR_GAME.for, 'lottery@1/index.js'] },
  ];
  const files = {
    'package.json': manifest(...near.map((change) => ({ ...FOR_GAME, ...change }))),
    'node_modules/dice/package.json': JSON.stringify({
      name: 'dice',
      version: '1.2.3',
      forkall: { safeActs: [FOR_GAME] },
    }),
  };
  assert.deepEqual(await privateActs(t, files), { acts: FOR_GAME.for, stderr: '' });
});

test("it lapses when a file of the program's is edited", async (t) => {
  const app = "require('dice').roll();";
  const digest = createHash('sha256').update(app).digest('hex').slice(0, 12);
  const files = { 'package.json': manifest({ ...FOR_GAME, for: [`./app.cjs@${digest}`] }) };
  assert.deepEqual((await privateActs(t, { ...files, 'app.cjs': app })).acts, []);
  assert.equal((await privateActs(t, { ...files, 'app.cjs': `globalThis.id = ${app}` })).acts.length, 1);
});

for (const [field, expected] of [
  [{ safeActs: FOR_GAME }, /ERR_INVALID_ARG_TYPE.*"forkall\.safeActs" must be a list/],
  [
    { safeActs: [FOR_GAME, { ...FOR_GAME, by: 'dice' }] },
    /ERR_INVALID_ARG_VALUE.*safeActs\[1\]\.by" must be a file/,
  ],
  [
    { safeActs: [FOR_GAME, { ...FOR_GAME, for: undefined }] },
    /ERR_INVALID_ARG_TYPE.*safeActs\[1\]\.for" must be/,
  ],
  [{ safeActs: [FOR_GAME], unless: 'production' }, /ERR_INVALID_ARG_VALUE.*declares nothing.*unless/],
] as const) {
  test(`a malformed field declares nothing: ${expected.source}`, async (t) => {
    const { acts, stderr } = await privateActs(t, { 'package.json': JSON.stringify({ forkall: field }) });
    assert.match(stderr, expected);
    assert.deepEqual(acts, FOR_GAME.for);
  });
}

test('an addon is declared by its own file, which the doctor names but does not advise', async (t) => {
  const addon = compileAddon(new URL('programs/locker.c', import.meta.url), ['-pthread']);
  const obstaclesWith = async (text: string) => {
    const files = {
      'package.json': text,
      'app.cjs': "require('locker');",
      ...libraries({ locker: "require('./lock.node');" }),
    };
    const { folder, findings } = project(t, files);
    copyFileSync(addon, join(folder, 'node_modules/locker/lock.node'));
    return ((await findings(['app.cjs'], undefined, 'auto')).findings as ObstacleFinding[]).filter(
      ({ kind }) => kind === 'obstacle',
    );
  };
  const [{ act, by, for: callers, verdict }] = (await obstaclesWith('{}')) as [ObstacleFinding];
  assert.deepEqual([by, verdict], ['locker@1.2.3/lock.node', 'keep']);
  assert.deepEqual(await obstaclesWith(manifest({ kind: act, by, for: callers })), []);
});

test('a reload takes a declaration up, and gives it up', async (t) => {
  const service = await serve(t, { files: { 'app.cjs': release('one', "require('game');"), ...LIBRARIES } });
  for (const text of [manifest(FOR_GAME), manifest()]) {
    service.write('package.json', text);
    assert.equal((await service.cli('reload')).code, 0, service.stderr);
  }
  await service.until('three lines on sharing', () => service.events('sharing').length === 3);
  assert.deepEqual(
    service.events('sharing').map(({ mode }) => mode),
    ['stopped', 'whole', 'stopped'],
  );
});
