// The examples, test programs and tests of each release, with today's package.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { testExamples } from '../docs/examples.ts';
import { nodeBinary } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { serve, type ServiceOptions } from '../serve/helpers/service.ts';
import { describeReleases } from './releases.ts';

/** Tests that each release has, by parts of their titles. They run with the release's own helpers and programs. */
const RELEASED_TESTS = {
  'ev/examples': ['named-pipe.js', 'on-the-hour.js', 'daemon.js'],
  'isolate/example': ['the background save'],
  'rcu/serve': ['the example replaces its prices'],
  'serve/programs': [
    'every kind of server works',
    'forked: preloads run in order',
    'forked: a server that listens only in the workers',
    'forked: --wait-ready',
    'a probe for a free port',
    'a reload follows the link',
  ],
};

const SERVERS = ['examples/express/app.js', 'test/serve/programs/frameworks/fastify.js'];

/** Asserts that each worker answers, and that none was spawned, as is one whose fork fails to start. */
async function sharingOf(t: TestContext, options: ServiceOptions) {
  const service = await serve(t, { ...options, env: { PORT: '0' } });
  await service.askEach(2);
  const { sharing } = await service.status();
  await service.stop();
  assert.deepEqual(service.events('worker-spawned'), []);
  assert.notEqual(sharing!.mode, 'spawned');
  return sharing!.mode;
}

await describeReleases(({ folder }) => {
  const docs = readdirSync(join(folder, 'docs')).filter((name) => name.endsWith('.md'));
  for (const page of ['README.md', ...docs.map((name) => `docs/${name}`)])
    testExamples(page, readFileSync(join(folder, page), 'utf8'));

  for (const [name, titles] of Object.entries(RELEASED_TESTS)) {
    test(`its tests in ${name} pass`, async () => {
      const patterns = titles.map((title) => `--test-name-pattern=${title}`);
      const args = ['--test-reporter=tap', ...patterns, `test/${name}.test.ts`];
      const options = { cwd: folder, env: { TEST_NODES: '24' }, deadline: 400_000 };
      const { stdout } = await runOk(nodeBinary(24).path, args, options);
      for (const title of titles)
        assert.match(stdout, new RegExp(`^ *ok \\d+ - [^#\n]*${title}[^#\n]*$`, 'm'));
    });
  }

  for (const server of SERVERS) {
    const entry = join(folder, server);

    test(`${server} runs on forked workers`, async (t) => void (await sharingOf(t, { entry })));

    test(`${server} does too after an early private act, with pm2's process.send('ready')`, async (t) => {
      const source = `require('node:crypto').randomUUID();
        import(${JSON.stringify(entry)}).then(() => process.send('ready'));`;
      assert.equal(await sharingOf(t, { files: { 'app.cjs': source }, args: ['--wait-ready'] }), 'stopped');
    });
  }
});
