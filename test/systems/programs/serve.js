// A client and its service in one program, since other systems have a network of their own.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { scenarios } from '../../helpers/scenario.js';

const release = (version) => `require('node:http')
  .createServer((request, response) => response.end(JSON.stringify('${version} ' + process.pid)))
  .listen(0, '127.0.0.1');`;

scenarios({
  async 'forked workers answer every request through a reload'() {
    // Only here, since a Node that cannot load TypeScript may list the scenarios.
    const { serve } = await import('../../serve/helpers/service.ts');
    const untilExit = { after: (cleanUp) => process.on('exit', cleanUp) };
    const service = await serve(untilExit, { files: { 'app.cjs': release('one') }, timeoutMs: 180_000 });
    const answers = new Set();
    async function twoAnswered(version) {
      answers.add(await service.get());
      return [...answers].filter((answer) => answer.startsWith(version)).length === 2;
    }

    await service.until(
      'two workers',
      () => twoAnswered('one'),
      () => sleep(50),
    );
    service.write('app.cjs', release('two'));
    service.signal('SIGHUP');
    await service.until(
      'two new workers',
      () => twoAnswered('two'),
      () => sleep(50),
    );
    await service.stop();
    assert.deepEqual(new Set(service.events('sharing').map(({ mode }) => mode)), new Set(['whole']));
    assert.deepEqual(service.events('worker-spawned'), []);
  },
});
