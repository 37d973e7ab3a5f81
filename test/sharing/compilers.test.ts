// Compilers write their caches as the program starts, and read the clock. Neither must cost a mold.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { release, serve } from '../serve/helpers/service.ts';
import { ACT, serveSource, sharingOf } from './sharing.ts';

const installed = (path: string) => join(root, 'test/differential/node_modules', path);

const LOADERS = {
  'ts-node': ['--require', installed('ts-node/register/transpile-only.js')],
  tsx: ['--import', installed('tsx/dist/loader.mjs')],
};

for (const [name, args] of Object.entries(LOADERS)) {
  test(`a program under ${name} is shared whole, with an empty cache and after another start has written it`, async (t) => {
    const files = {
      'app.ts': release('one', 'export const typed: number = 1;'),
      'tsconfig.json': '{ "compilerOptions": { "module": "commonjs" } }',
    };
    const service = await serve(t, { files, entry: 'app.ts', args, workers: 1 });
    assert.equal(sharingOf(service).mode, 'whole', sharingOf(service).message);
    assert.equal((await service.cli('doctor', 'app.ts', ...args)).code, 0);
    assert.equal((await service.cli('scale', '2')).code, 0);
    assert.deepEqual(service.events('mold-stale'), []);
  });
}

test('TypeScript is preloaded, although it looks whether file names have a case', async (t) => {
  const source = `${ACT}require(${JSON.stringify(installed('typescript'))});`;
  const service = await serveSource(t, source, { workers: 2, env: { FORKALL_DEBUG_SHARING: '1' } });
  await service.stop();
  assert.equal(sharingOf(service).mode, 'stopped');
  assert.doesNotMatch(service.stderr, /(left out|preloading) \S+typescript\.js/);
});
