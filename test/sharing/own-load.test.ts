import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { program } from '../serve/helpers/service.ts';
import { globalsOf, serveSource, sharingOf } from './sharing.ts';

for (const node of nodes) {
  test(`what is safe as an ES module loads is so when it is preloaded, on Node ${node.major}`, async (t) => {
    const manifest = { name: 'marks', main: 'index.mjs', forkall: { safeWhileLoading: ['random'] } };
    const files = {
      'node_modules/marks/package.json': JSON.stringify(manifest),
      'node_modules/marks/index.mjs': 'export const mark = Math.random();',
      'stop.mjs': 'export const { pid } = process;',
      'app.mjs': `import './stop.mjs'; import { mark } from 'marks';
        import app from ${JSON.stringify(program('app.cjs'))};
        globalThis.mark = mark; app.listen('one');`,
    };
    const service = await serveSource(t, '', { files, entry: 'app.mjs', node: node.path });
    const marks = await globalsOf(service, 'mark');
    assert.equal(sharingOf(service).mode, 'stopped');
    await service.stop();
    // Worker 1 has loaded it by itself.
    assert.equal(typeof marks[1], 'number');
    assert.equal(marks[1], marks[2]);
  });
}
