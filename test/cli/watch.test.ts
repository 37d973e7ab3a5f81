// What a watched program reloads for, and what not.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { OwnWrites } from '../../dist/serve/monitor/host/own-writes.js';
import { release, serve, type Service } from '../serve/helpers/service.ts';

function serveApp(t: TestContext, fields: object, prologue = '', files = {}) {
  const ecosystem = JSON.stringify({ script: 'app.cjs', ...fields });
  return serve(t, {
    entry: 'pm2.json',
    workers: 1,
    files: { 'pm2.json': ecosystem, 'app.cjs': release('one', prologue), ...files },
  });
}

/** Events come in order, and the log names the last file that counted. So it must name the one that was written first. */
async function assertOnlyFirstCounts(service: Service, counted: string, ...others: string[]): Promise<void> {
  for (const name of [counted, ...others]) service.write(name, '// changed');
  assert.equal((await service.next('changed')).message, `${counted} changed.`);
  await service.ready();
}

test('only what "watch" lists counts, of any type, without what "ignore_watch" lists', async (t) => {
  const others = [
    'other.js',
    'config/a.txt',
    'views/cache/a.html',
    'views/deep/a.log',
    'views/.a.swp',
    'views/node_modules/a.js',
  ];
  const files = Object.fromEntries([...others, 'views/deep/page.ejs'].map((name) => [name, '']));
  const fields = {
    watch: ['./views', 'config/*.yml', 'build/out'],
    ignore_watch: ['views/cache/', '**/*.log'],
  };
  for (const counted of ['views/deep/page.ejs', 'config/new.yml', 'build/out/made/later.txt']) {
    const service = await serveApp(t, fields, '', files);
    await assertOnlyFirstCounts(service, counted, ...others);
    await service.stop();
  }
});

test('"watch": true is the whole folder, and "ignore_watch" may be a string', async (t) => {
  const service = await serveApp(t, { watch: true, ignoreWatch: 'uploads *.db' }, '', { 'uploads/a': '' });
  await assertOnlyFirstCounts(service, 'page.html', 'uploads/a', 'shop.db');
});

test('the file that the output is redirected to does not count', async (t) => {
  const files = {
    'pm2.json': JSON.stringify({ script: 'app.cjs', watch: true }),
    'app.cjs': release('one', "console.log('loaded');"),
  };
  const wrapper = ['sh', '-c', 'exec "$@" >> out.log', 'sh'];
  await assertOnlyFirstCounts(
    await serve(t, { entry: 'pm2.json', workers: 1, files, wrapper }),
    'page.html',
    'out.log',
  );
});

const write = (name: string) => `require('node:fs').writeFileSync(${name}, String(Date.now()))`;
const WRITERS = {
  'a data file as it loads': write("'state.json'"),
  'a file with a new name as it loads': write('`cache-${Date.now()}.json`'),
  'code as it loads': write("'generated.js'"),
  'a file without a pause': `setInterval(() => ${write("'state.json'")}, 20)`,
};
for (const [what, prologue] of Object.entries(WRITERS)) {
  test(`a program that writes ${what} comes to rest, and an edit still reloads it`, async (t) => {
    const service = await serve(t, {
      workers: 1,
      args: ['--watch'],
      files: { 'app.cjs': release('one', prologue) },
    });
    assert.match(
      (await service.next('watch-ignored')).message,
      /^(?:state|cache|generated)\b.* seems to write it/,
    );
    await service.until('the reloads to end', async () => (await service.status()).state === 'serving');
    service.write('app.cjs', release('two', prologue));
    await service.until('the edit', async () => (await service.get()).version === 'two');
    await service.until('the reload to end', async () => (await service.status()).state === 'serving');
    assert.equal(service.events('changed').at(-1)!.message, 'app.cjs changed.');
    await service.stop();
  });
}

test("a timer's file is known by its steady delay, and a person's edits are not taken for one", () => {
  const verdicts = (file: string, delays: number[]) => {
    const writes = new OwnWrites(() => {});
    return delays.map((delay, load) => writes.includes(file, load, delay));
  };
  assert.deepEqual(verdicts('/a/beat.json', [5000, 5040, 4980, 5010, 77_000]), [
    false,
    false,
    false,
    true,
    true,
  ]);
  assert.ok(!verdicts('/a/page.html', [5000, 3000, 4000, 9000, 4100, 200, 6000]).includes(true));
  assert.ok(!verdicts('/a/app.js', [20, 20, 20, 20, 20, 20, 20]).includes(true));
});
