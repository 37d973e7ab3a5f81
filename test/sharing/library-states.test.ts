// A library may be preloaded if its imports stay as they are, though the workers' part of the program can reach them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { program } from '../serve/helpers/service.ts';
import {
  ACT,
  assertRuns,
  assertSeen,
  complaintsOf,
  globalsOf,
  installed,
  modulePackages,
  packages,
  say,
  serveSource,
} from './sharing.ts';

const SETTINGS = 'let level = 1; module.exports = { get: () => level, set(to) { level = to; } };';
const READER = `exports.seen = require('settings').get(); ${say('reader')}`;

for (const node of nodes) {
  test(`a library is preloaded whose import the program only uses, on Node ${node.major}`, async (t) => {
    const files = packages({ settings: SETTINGS, reader: READER });
    const source = `${ACT}require('settings').get(); globalThis.seen = require('reader').seen;`;
    const service = await serveSource(t, source, { files, node: node.path });
    await assertSeen(service, 1);
    await assertRuns(service, { reader: 2 });
    assert.deepEqual(complaintsOf(service), []);
  });

  test(`the files of a package are preloaded beside one that is private, on Node ${node.major}`, async (t) => {
    const files = {
      ...packages({ common: "require('./a.js'); exports.seed = require('./seed.js'); require('./b.js');" }),
      'node_modules/common/a.js': say('a'),
      'node_modules/common/seed.js': `module.exports = Math.random(); ${say('seed')}`,
      'node_modules/common/b.js': `require('./a.js'); ${say('b')}`,
      ...modulePackages({ modern: "export { seed } from './seed.js'; import './c.js';" }),
      'node_modules/modern/seed.js': 'export const seed = Math.random();',
      'node_modules/modern/c.js': `import './d.js'; ${say('c')}`,
      'node_modules/modern/d.js': `import './c.js'; ${say('d')}`,
    };
    const source = `${ACT}globalThis.seeds = [require('common').seed, require('modern').seed];`;
    const service = await serveSource(t, source, { files, node: node.path });
    assert.equal(new Set((await globalsOf(service, 'seeds')).flat()).size, 6);
    await assertRuns(service, { a: 2, seed: 3, b: 2, c: 2, d: 2 });
    // The cycle is entered at the same module as under node.
    assert.deepEqual(service.stdout.match(/(?<=ran )[cd]$/gm), ['d', 'c', 'd', 'c']);
  });
}

test('a file waits for what its package sets up for the time of its loading', async (t) => {
  const files = {
    ...packages({
      wrapper: `Math.random(); globalThis.window = {}; module.exports = require('./inner.js'); delete globalThis.window;`,
    }),
    'node_modules/wrapper/inner.js': 'module.exports = typeof window;',
  };
  await assertSeen(await serveSource(t, `${ACT}globalThis.seen = require('wrapper');`, { files }), 'object');
});

test('a plug-in waits for what the call that loads it sets up meanwhile', async (t) => {
  const files = {
    ...packages({
      loader:
        'exports.load = (name) => { exports.current = name; const { seen } = require(name); exports.current = undefined; return seen; }; exports.current = undefined;',
      plugin: "module.exports = require('./part.js');",
    }),
    'node_modules/plugin/part.js': "exports.seen = require('loader').current;",
  };
  const source = `const { load } = require('loader');\n${ACT}globalThis.seen = load('plugin');`;
  await assertSeen(await serveSource(t, source, { files }), 'plugin');
});

test('a library waits for the state of one whose callback its import holds', async (t) => {
  const files = packages({
    settings: SETTINGS,
    registry: 'exports.sources = [];',
    adapter: "require('registry').sources.push(require('settings').get);",
    reader: "exports.seen = require('registry').sources[0]();",
  });
  const source = `require('adapter');\n${ACT}require('settings').set(2); globalThis.seen = require('reader').seen;`;
  await assertSeen(await serveSource(t, source, { files }), 2);
});

test('a worker is spawned if it configures what the first one left as it was', async (t) => {
  const files = packages({ settings: SETTINGS, reader: READER });
  const source = `require('settings').set(Number(process.env.FORKALL_WORKER_ID)); globalThis.seen = require('reader').seen;`;
  const service = await serveSource(t, source, { files });
  assert.deepEqual(await globalsOf(service, 'seen'), [1, 2, 3]);
  assert.match(
    complaintsOf(service).join(),
    /has changed node_modules\/settings\/index\.js.*spawned instead/,
  );
});

test('counters and caches hold nothing back, and a mixin or a setting does', async (t) => {
  const files = packages({
    user: `require(${installed('lodash')}); require(${installed('zod')}); require(${installed('get-intrinsic')});
      require(${installed('@babel/runtime/helpers/typeof.js')}); require(${installed('lodash-es/get.js')}); ${say('user')}`,
    mixed: `exports.seen = typeof require(${installed('lodash')}).shout;`,
    configured: `exports.seen = require(${installed('zod')}).string().safeParse(1).error.issues[0].message;`,
  });
  const uses = `const _ = require(${installed('lodash')}), z = require(${installed('zod')});
    const typeOf = require(${installed('@babel/runtime/helpers/typeof.js')}), intrinsic = require(${installed('get-intrinsic')});
    const get = require(${installed('lodash-es/get.js')}).default; z.object({});\n${ACT}
    _.uniqueId(); _.get({}, 'a.b'); get({}, 'a.b'); z.string().optional().parse('a'); typeOf(1); intrinsic('%Map.prototype.get%');`;
  await assertRuns(await serveSource(t, `${uses} require('user');`, { files }), { user: 2 });
  const source = `${uses} _.mixin({ shout() {} }); z.config({ customError: () => 'wrong' });
    globalThis.seen = [require('mixed').seen, require('configured').seen];`;
  await assertSeen(await serveSource(t, source, { files }), ['function', 'wrong']);
});

test('a second hook of require() from the same line of source is waited for', async (t) => {
  const files = packages({
    hooks: `const Module = require('node:module');
      module.exports = (name) => { const { require } = Module.prototype;
        Module.prototype.require = function (id) { return id === name ? 'patched' : require.call(this, id); }; };`,
    driver: "module.exports = 'plain';",
    reader: "exports.seen = require('driver');",
  });
  const source = `const hook = require('hooks'); hook('other');\n${ACT}hook('driver'); globalThis.seen = require('reader').seen;`;
  await assertSeen(await serveSource(t, source, { files }), 'patched');
});

test('what a program loads step by step after it listens is preloaded', async (t) => {
  const files = {
    ...packages({ first: say('first'), last: say('last') }),
    'app.cjs': `${ACT}require(${JSON.stringify(program('app.cjs'))}).listen('one');
      setTimeout(() => { require('first'); setTimeout(() => (require('last'), console.log('booted')), 10); }, 10);`,
  };
  const service = await serveSource(t, '', { files });
  await service.whileRunning('all to boot', () => service.stdout.split('booted').length > 3);
  await assertRuns(service, { first: 2, last: 2 });
});
