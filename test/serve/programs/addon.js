import assert from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { serveAddon } from '../../../dist/native/serve-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const addon = serveAddon();

scenarios({
  'a channel carries whole messages and descriptors, and reports its end'() {
    const [near, far] = addon.openChannel();
    const file = openSync(process.execPath);
    assert.equal(addon.receive(far, 1), undefined);
    assert.ok(addon.send(near, 'één', file, false) && addon.send(near, 'two', -1, false));
    // The peer's unread message makes the close a reset, which must not hide what was sent.
    addon.send(far, 'unread', -1, false);
    closeSync(near);
    const [text, passed] = addon.receive(far, -1);
    assert.deepEqual([text, fstatSync(passed).ino], ['één', fstatSync(file).ino]);
    assert.deepEqual(
      [addon.receive(far, 0), addon.receive(far, 0)],
      [
        ['two', -1],
        ['', -1],
      ],
    );
    assert.equal(addon.send(far, 'nobody', -1, true), false);
  },

  async 'a time-out ends while signals keep interrupting the wait, and not before'() {
    process.on('SIGUSR2', () => {});
    const source = `setInterval(() => process.kill(process.pid, 'SIGUSR2'), 1)`;
    const worker = new Worker(source, { eval: true });
    await once(process, 'SIGUSR2');
    const start = performance.now();
    assert.equal(addon.receive(addon.openChannel()[0], 500), undefined);
    assert.ok(performance.now() - start >= 500);
    await worker.terminate();
  },

  'wrong arguments throw or do nothing'() {
    const values = [undefined, null, -1, 2 ** 40 + 999, 'x'.repeat(70_000), {}, () => {}, true];
    // These two change the process, and take nothing that could be wrong in another way.
    const {
      adoptOrphans: _,
      dieWithMonitor,
      ...functions
    } = Object.fromEntries(Object.getOwnPropertyNames(addon).map((name) => [name, addon[name]]));
    assert.throws(() => dieWithMonitor('1'), { code: 'ERR_INVALID_ARG_TYPE' });
    const file = openSync(process.execPath);
    assert.throws(() => addon.watch(file, () => {}), { code: 'ENOTSOCK' });
    for (const call of Object.values(functions).filter((value) => value instanceof Function)) {
      for (const first of values) {
        for (const second of values) {
          try {
            call(first, second, -1, false);
          } catch (error) {
            assert.equal(typeof error.code, 'string');
          }
        }
      }
    }
  },

  async 'a Worker cannot leave a callback behind'() {
    const url = new URL('../../../dist/native/serve-addon.js', import.meta.url);
    const source = `import(${JSON.stringify(url)}).then(({ serveAddon }) => serveAddon().watch(serveAddon().openChannel()[0], () => {}))`;
    const [error] = await once(new Worker(source, { eval: true }), 'error');
    assert.equal(error.code, 'ERR_INVALID_ARG_TYPE');
  },
});
