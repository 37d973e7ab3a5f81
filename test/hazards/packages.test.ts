import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { join } from 'node:path';
import { root, usualNode } from '../helpers/nodes.ts';
import { serve } from '../serve/helpers/service.ts';
import { program, testControls, testOn, without } from './suite.ts';

const node = usualNode.path;

describe('known.js', () => testOn(node, program('known.js'), {}));
describe('pino.js', () => testOn(node, program('pino.js'), {}));
describe('declared.js', () => testOn(node, program('declared.js'), {}));

testControls(program('known.js'), {}, [
  ['bignumber.js, but not a random number from it', without('packages'), /would stop at: random\./],
  ['brace-expansion', without('packages'), /would stop at: random\./],
  ['signal-exit', without('packages'), /would stop at: pid,random\./],
  ["msgpackr-extract's addon", without('packages'), /would stop at: .*addon/],
  ["the keys that NestJS takes from uid, but nobody else's", without('packages'), /would stop at: random\./],
  // Without its repair, a package is no longer safe.
  [
    'avvio, where a child gives a nested plugin the time that a new process would',
    without('avvio'),
    /would stop at: clock/,
  ],
  ['bson, but not its first id', without('bson'), /would stop at: random\./],
  [
    "OpenTelemetry's host metrics, which count a child's CPU time from zero",
    without('host-metrics'),
    /would stop at: usage\./,
  ],
]);

const pathOf = (file: string) => JSON.stringify(join(root, file));

test('under serve, a package with a repair of its own loads once, and the spare stays', async (t) => {
  const service = await serve(t, {
    files: {
      'node_modules/dice/package.json': '{ "name": "dice" }',
      'node_modules/dice/index.js': `
        require(${pathOf('dist/cjs/index.js')}).declarePackage({ safe: ['random'], repair: () => (exports.seed = Math.random()) });
        exports.seed = Math.random();`,
      'app.cjs': `
        const dice = require('dice');
        console.log('loaded');
        require('node:http').createServer((_, response) => response.end(JSON.stringify({ pid: process.pid, version: dice.seed }))).listen(0, '127.0.0.1');`,
    },
  });
  const seeds = (await service.askEach(2)).map(({ version }) => version);
  assert.notEqual(seeds[0], seeds[1]);
  await service.until('a spare', async () => (await service.status()).spare);
  assert.equal(service.events('sharing')[0]!.mode, 'whole');
  await service.stop();
  assert.equal(service.stdout, 'loaded\n');
});

for (const [options, field, mode] of [
  ['{}', 'pid', 'whole'],
  ["{ formatters: { bindings: ({ pid }) => ({ 'process.pid': pid }) } }", 'process.pid', 'stopped'],
]) {
  test(`under serve, each worker logs its own ${field} through pino`, async (t) => {
    const app = `
      let line;
      const log = require(${pathOf('test/node_modules/pino')})(${options}, { write: (text) => (line = JSON.parse(text)) });
      require('node:http').createServer((_, response) => {
        log.info('');
        response.end(JSON.stringify({ pid: process.pid, logged: line['${field}'] }));
      }).listen(0, '127.0.0.1');`;
    const service = await serve(t, { files: { 'app.cjs': app } });
    for (const { pid, logged } of await service.askEach(2)) assert.equal(logged, pid);
    assert.equal(service.events('sharing')[0]!.mode, mode);
    await service.stop();
  });
}
