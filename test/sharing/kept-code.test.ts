// A worker that loads the rest of the program itself runs its generation's code, whatever is on disk by then.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { program } from '../serve/helpers/service.ts';
import { ACT, globalsOf, packages, serveSource } from './sharing.ts';

const options = { workers: 1, args: ['--no-spare'] };

for (const node of nodes) {
  test(`after a failed reload, a new worker runs the old code, on Node ${node.major}`, async (t) => {
    const files = {
      'app.cjs': `${ACT}const parts = [require('./rest.cjs'), require('./words.json')];
        import('./rest.mjs').then((rest) => {
          globalThis.parts = [...parts, rest.default].join();
          require(${JSON.stringify(program('app.cjs'))}).listen('one');
        });`,
      'rest.cjs': "module.exports = 'old';",
      'rest.mjs': "export default 'old';",
      'words.json': '"old"',
    };
    const service = await serveSource(t, '', { ...options, files, node: node.path });
    for (const name of Object.keys(files)) service.write(name, '"new" is broken');
    assert.equal((await service.cli('reload')).code, 1);
    assert.equal((await service.cli('scale', '2')).code, 0);
    assert.deepEqual(await globalsOf(service, 'parts', 2), ['old,old,old', 'old,old,old']);
    assert.deepEqual(service.events('worker-spawned'), []);
  });
}

test('a JSON file that alone has changed is read as it is now', async (t) => {
  const files = { 'flags.json': '"old"' };
  const service = await serveSource(t, `${ACT}globalThis.flag = require('./flags.json');`, {
    ...options,
    files,
  });
  service.write('flags.json', '"new"');
  assert.equal((await service.cli('scale', '2')).code, 0);
  assert.deepEqual(await globalsOf(service, 'flag', 2), ['old', 'new']);
});

test('where a library has changed, a new worker is spawned rather than mix two releases', async (t) => {
  const library = (version: string) => packages({ seeded: `Math.random(); module.exports = '${version}';` });
  const service = await serveSource(t, `${ACT}globalThis.version = require('seeded');`, {
    ...options,
    files: library('old'),
  });
  for (const [name, text] of Object.entries(library('new'))) service.write(name, text);
  assert.equal((await service.cli('scale', '2')).code, 0);
  assert.deepEqual(await globalsOf(service, 'version', 2), ['old', 'new']);
  assert.match((await service.next('worker-spawned')).message, /has changed since the mold was made/);
});
