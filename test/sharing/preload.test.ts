// Which libraries a stopped mold loads ahead of their turn.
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
  runsOf,
  say,
  serveSource,
  sharingOf,
} from './sharing.ts';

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

const LISTEN = `(await import(${JSON.stringify(program('app.cjs'))})).default.listen('one');`;
const CREATE_REQUIRE = "const require = process.getBuiltinModule('module').createRequire(import.meta.url);";

test('what a call of a library asks for is not preloaded, however it asks', async (t) => {
  const names = ['driver', 'plugin', 'imported', 'lazy', 'lazily-imported'];
  const files = {
    ...packages(Object.fromEntries(names.map((name) => [name, say(name)]))),
    ...packages({
      loader: `exports.load = () => {
        require('./part.js'); require('driver');
        require('node:module').createRequire(require('node:path').resolve('app.mjs'))('plugin');
        return import('imported');
      };`,
    }),
    'node_modules/loader/part.js': say('part'),
    'app.mjs': `${CREATE_REQUIRE}${ACT}await require('loader').load();
      (() => require('lazy'))(); await import('lazily-imported'); ${LISTEN}`,
  };
  const service = await serveSource(t, '', { files, entry: 'app.mjs' });
  await assertRuns(service, { part: 3, driver: 3, plugin: 3, imported: 3, lazy: 2, 'lazily-imported': 2 });
});

test("a refork preloads the packages that the program's code required, and no file that a library did", async (t) => {
  const files = {
    ...packages({
      loader: "exports.load = () => void [require('./part.js'), require('driver')];",
      driver: say('driver'),
      lazy: say('lazy'),
      settings: 'exports.level = 1;',
      reader: "exports.seen = require('settings').level;",
      'hidden-reader': "exports.seen = require('node:module').createRequire(__filename)('settings').level;",
      needy: "exports.seen = 'window' in globalThis;",
    }),
    'node_modules/loader/part.js': say('part'),
  };
  const source = `const loader = require('loader'), settings = require('settings');\n${ACT}
    globalThis.use = () => {
      loader.load(); require('lazy');
      settings.level = 2; globalThis.window = {};
      return ['reader', 'hidden-reader', 'needy'].map((name) => require(name).seen);
    };`;
  const service = await serveSource(t, source, { files });
  const use = async () => (await service.askEach(3, '/call?use')).map(({ value }) => value);
  await use();
  assert.equal((await service.cli('refork')).code, 0);
  assert.deepEqual(await use(), Array(3).fill([2, 2, true]));
  await assertRuns(service, { part: 6, driver: 6 });
  assert.ok(sharingOf(service).sharedModules === (service.events('sharing')[0]!.sharedModules as number) + 1);
});

test('moment answers in English after it has loaded a locale, also after a refork', async (t) => {
  const source = `const moment = require(${installed('moment-timezone')});\n${ACT}moment.localeData('de');
    globalThis.use = () => [moment.utc(0).format('MMMM'), moment.localeData('fr').months()[0]];`;
  const service = await serveSource(t, source);
  const use = async () => (await service.askEach(3, '/call?use')).map(({ value }) => value);
  assert.deepEqual(await use(), Array(3).fill(['January', 'janvier']));
  assert.equal((await service.cli('refork')).code, 0);
  assert.deepEqual(await use(), Array(3).fill(['January', 'janvier']));
});

test('a library waits for the zone that another sets in luxon', async (t) => {
  const files = packages({
    tokyo: `exports.setUp = () => { require(${installed('luxon')}).Settings.defaultZone = 'Asia/Tokyo'; };`,
    reader: `exports.seen = require(${installed('luxon')}).DateTime.fromMillis(0).hour;`,
  });
  const source = `${ACT}require('tokyo').setUp(); globalThis.seen = require('reader').seen;`;
  await assertSeen(await serveSource(t, source, { files }), 9);
});

/** Ways to set the level of the package `name`, which keeps it where nothing can see it. */
const SET_UPS: Record<string, (name: string) => Record<string, string>> = {
  directly: (name) => ({ [`${name}.cjs`]: `require('${name}').set(2);` }),
  'create-require': (name) => ({ [`${name}.mjs`]: `${CREATE_REQUIRE} require('${name}').set(2);` }),
  'dynamic-import': (name) => ({ [`${name}.mjs`]: `(await import('${name}')).default.set(2);` }),
  wrapper: (name) => ({
    [`${name}.cjs`]: "require('wrapping').set(2);",
    ...packages({ wrapping: `module.exports = { ...require('${name}') };` }),
  }),
  'left-out': (name) => ({
    [`${name}.cjs`]: "require('private');",
    ...packages({ private: `Math.random(); require('${name}').set(2);` }),
  }),
  'between-requires': (name) => ({
    [`${name}.cjs`]: `const settings = require('${name}');
/* one */ settings.set(2); /* two */
const reader = require('${name}-reader');`,
  }),
  cycle: (name) => ({
    [`${name}.cjs`]: `exports.set = () => settings.set(2);
const settings = require('${name}');
require('./cycle-end.cjs');`,
    'cycle-end.cjs': `require('./${name}.cjs').set(); require('${name}-reader');`,
  }),
  'module-body': (name) => ({
    [`${name}.mjs`]: `import settings from '${name}'; ${CREATE_REQUIRE} settings.set(2); require('${name}-reader');`,
  }),
};

for (const node of nodes) {
  test(`a library waits for what workers may set up in its imports, on Node ${node.major}`, async (t) => {
    const files: Record<string, string> = {};
    let source = `${ACT}globalThis.seen = {};`;
    for (const [name, filesFor] of Object.entries(SET_UPS)) {
      const own = filesFor(name);
      const sources = {
        [name]: 'let level = 1; module.exports = { get: () => level, set(to) { level = to; } };',
        [`${name}-reader`]: `exports.seen = require('${name}').get();`,
      };
      Object.assign(files, own, packages(sources));
      source += `await import('./${Object.keys(own)[0]}'); seen['${name}'] = (await import('${name}-reader')).seen;`;
    }
    files['app.mjs'] = source + LISTEN;
    const service = await serveSource(t, '', { files, entry: 'app.mjs', node: node.path });
    await assertSeen(service, Object.fromEntries(Object.keys(SET_UPS).map((name) => [name, 2])));
  });
}

test('libraries with a common import are preloaded if no other code runs between them', async (t) => {
  const files = {
    ...packages(
      Object.fromEntries(
        ['a', 'b', 'c', 'd'].map((name) => [name, `require('${name < 'c' ? 'x' : 'y'}'); ${say(name)}`]),
      ),
    ),
    ...packages({ x: '', y: '' }),
    'requires.cjs':
      "require('node:os').type();\nconst a = require('a');\n// A comment.\nconst { b } = require('b');\nconsole.assert(a);",
    'app.mjs': `import './act.mjs'; import './requires.cjs'; import 'c'; import 'd'; ${LISTEN}`,
    'act.mjs': ACT,
  };
  await assertRuns(await serveSource(t, '', { files, entry: 'app.mjs' }), { a: 2, b: 2, c: 2, d: 2 });
});

const POLYFILLS = `Promise.attempt = () => {}; Symbol.tag = Symbol('tag'); process.settings = { level: 2 };
  globalThis.shop = 'north'; process.argv = [...process.argv, '--fast']; process.env.LATE = 'set';`;

const READERS = {
  computed: "typeof Promise['att' + 'empt']",
  symbol: 'typeof Symbol.tag',
  object: 'process.settings?.level',
  in: "'shop' in globalThis",
  argv: 'process.argv.at(-1)',
  listed: "Object.keys(process.env).includes('LATE')",
};

const READ = ['function', 'symbol', 2, true, '--fast', true];

const readers = (prefix: string) =>
  Object.fromEntries(Object.entries(READERS).map(([name, value]) => [name, `${prefix} = ${value};`]));

test('a change of a global holds back the libraries that use it, and no others', async (t) => {
  const files = packages({
    ...readers('exports.seen'),
    wordy: `// attempt, tag, settings, shop, argv
      exports.options = Object.keys(process.env).filter((name) => name.startsWith('WORDY_')); ${say('wordy')}`,
  });
  const source = `${ACT}${POLYFILLS}
    globalThis.seen = ${JSON.stringify(Object.keys(READERS))}.map((name) => require(name).seen); require('wordy');`;
  const service = await serveSource(t, source, { files });
  await assertSeen(service, READ);
  await assertRuns(service, { wordy: 2 });
});

test('so it does for ES modules, also for one that makes the change', async (t) => {
  const names = [...Object.keys(READERS), 'filler'];
  const files = {
    ...modulePackages({
      ...readers('export const seen'),
      filler: "if (!('filled' in globalThis)) globalThis.filled = 'yes'; export const seen = null;",
      wordy: `// attempt, tag, settings, shop, argv\n${say('wordy')}`,
    }),
    'polyfills.mjs': ACT + POLYFILLS,
    'app.mjs': `import './polyfills.mjs'; ${names.map((name) => `import * as _${name} from '${name}';`).join('')}
      import 'wordy'; globalThis.seen = [${names.map((name) => `_${name}.seen`)}, globalThis.filled]; ${LISTEN}`,
  };
  const service = await serveSource(t, '', { files, entry: 'app.mjs' });
  await assertSeen(service, [...READ, null, 'yes']);
  await assertRuns(service, { wordy: 2 });
});

test('a library that is preloaded before the program finds its main module', async (t) => {
  const files = packages({
    early: 'const { main } = require; exports.file = main?.filename;',
    late: `exports.isMain = require.main === module; exports.file = () => require.main.filename; ${say('late')}`,
  });
  const source = `const early = require('early'), late = require('late');
    globalThis.seen = [early.file === __filename, late.isMain, late.file() === __filename];`;
  const service = await serveSource(t, source, { files, args: ['--share', 'libraries'] });
  await assertSeen(service, [true, false, true]);
  await assertRuns(service, { late: 2 });
});
