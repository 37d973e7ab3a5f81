// Which libraries a stopped mold loads ahead of their turn.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { program, type Service } from '../serve/helpers/service.ts';
import { ACT, complaintsOf, globalsOf, packages, serveSource, sharingOf } from './sharing.ts';

const say = (name: string) => `console.log('ran ${name}');`;

/** With 3 workers: twice if the mold preloaded it, and 3 times if each worker loaded it. */
const runsOf = (service: Service, name: string): number => service.stdout.split(`ran ${name}\n`).length - 1;

for (const node of nodes) {
  test(`CommonJS libraries are preloaded unless their loading is private, on Node ${node.major}`, async (t) => {
    const files = packages({
      plain: `require('inner'); ${say('plain')}`,
      inner: say('inner'),
      seeded: `exports.seed = Math.random(); ${say('seeded')}`,
      importer: `module.exports = require('seeded'); ${say('importer')}`,
    });
    const source = `${ACT}require('plain'); globalThis.seed = require('importer').seed;`;
    const service = await serveSource(t, source, { files, node: node.path });
    assert.equal(new Set(await globalsOf(service, 'seed')).size, 3);
    await service.stop();
    assert.deepEqual(
      ['plain', 'inner', 'seeded', 'importer'].map((name) => runsOf(service, name)),
      [2, 2, 3, 3],
    );
  });

  test(`so are ES modules, imported at once or later, on Node ${node.major}`, async (t) => {
    const sources = {
      first: 'export const seed = Math.random();',
      plain: `export {}; ${say('plain')}`,
      seeded: `export const seed = Math.random(); ${say('seeded')}`,
      later: `export {}; ${say('later')}`,
    };
    const files = {
      ...packages(sources),
      ...Object.fromEntries(
        Object.keys(sources).map((name) => [
          `node_modules/${name}/package.json`,
          '{"type":"module","main":"index.js"}',
        ]),
      ),
      'app.mjs': `import 'first'; import 'plain'; import { seed } from 'seeded';
        import app from ${JSON.stringify(program('app.cjs'))};
        globalThis.seed = seed; await import('later'); app.listen('one');`,
    };
    const service = await serveSource(t, '', { files, entry: 'app.mjs', node: node.path });
    assert.equal(new Set(await globalsOf(service, 'seed')).size, 3);
    await service.stop();
    assert.deepEqual(
      ['plain', 'seeded', 'later'].map((name) => runsOf(service, name)),
      [2, 3, 2],
    );
  });
}

test('a library does not run before the variables, the polyfill or the patch that came first', async (t) => {
  const files = packages({
    reader: 'exports.seen = process.env.GREETING;',
    lister: "exports.seen = Object.keys(process.env).filter((name) => name.startsWith('GREET'))[0];",
    needy: 'exports.seen = typeof shout;',
    user: "exports.seen = require('node:http').get.name;",
    settings: 'exports.level = 1;',
    plugin: "exports.seen = require('settings').level;",
  });
  const source = `${ACT}process.env.GREETING = 'hello';
    globalThis.shout = () => {};
    require('node:http').get = function traced() {};
    require('settings').level = 2;
    globalThis.seen = ['reader', 'lister', 'needy', 'user', 'plugin'].map((name) => require(name).seen);`;
  const service = await serveSource(t, source, { files });
  assert.deepEqual(
    await globalsOf(service, 'seen'),
    Array(3).fill(['hello', 'GREETING', 'function', 'traced', 2]),
  );
});

test('a library does not run while one that it imports is half loaded', async (t) => {
  const files = packages({
    core: 'exports.pid = process.pid; exports.isWhole = true;',
    plugin: "exports.seen = require('core').isWhole;",
  });
  const service = await serveSource(t, "require('core'); globalThis.seen = require('plugin').seen;", {
    files,
  });
  assert.deepEqual(await globalsOf(service, 'seen'), [true, true, true]);
});

const SECOND_RUNS = {
  throws: "throw new Error('out of turn');",
  exits: 'process.exit(3);',
  'does a private act': 'exports.pid = process.pid;',
};

for (const [name, misdeed] of Object.entries(SECOND_RUNS)) {
  test(`a library that ${name} when it is preloaded is left to the workers`, async (t) => {
    const files = packages({
      moody: `if (!require('node:os').isItsTurn) { ${misdeed} } ${say('moody')}`,
      plain: say('plain'),
    });
    const source = `${ACT}require('node:os').isItsTurn = true;
      globalThis.kept = require('moody').pid ?? 'nothing'; require('plain');`;
    const service = await serveSource(t, source, { files });
    assert.deepEqual(await globalsOf(service, 'kept'), Array(3).fill('nothing'));
    await service.stop();
    assert.deepEqual(
      [sharingOf(service).mode, runsOf(service, 'moody'), runsOf(service, 'plain')],
      ['stopped', 3, 2],
    );
    assert.deepEqual(complaintsOf(service), []);
  });
}

test('a package behind a link, as pnpm installs it, is found at its real path after the stop', async (t) => {
  const files = {
    'store/node_modules/linked/index.js': 'module.exports = __dirname;',
    'node_modules/.keep': '',
  };
  const wrapper = ['sh', '-c', 'ln -s ../store/node_modules/linked node_modules && exec "$@"', 'sh'];
  const service = await serveSource(t, `${ACT}globalThis.seen = require('linked');`, { files, wrapper });
  for (const folder of await globalsOf(service, 'seen')) assert.match(String(folder), /store/);
});
