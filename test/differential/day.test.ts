// The step "day" can fail: with --share all, a replacement has the mold's files and the mold's time.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { usualNode } from '../helpers/nodes.ts';
import { startUps } from './cases/start-ups.ts';
import { lackingFor, runCases } from './harness/suite.ts';
import { serveSharingAll } from './harness/ways/serve.ts';

// One for each way in which a file changes.
const stale = [
  'password-file',
  'convict',
  'dotenv-file',
  'tls-certificate',
  'access-log',
  'nconf-override',
  'maintenance-file',
];
const names = [...stale, 'upload-folder', 'token-age'];
const cases = startUps.filter(({ name }) => names.includes(name));

test('with --share all, a worker that starts a day later is stale', { skip: lackingFor(cases) }, async () => {
  const options = { way: serveSharingAll, node: usualNode.path, steps: ['day'] } as const;
  const { outcome, story } = await runCases(cases, 'plain', options);
  for (const name of stale) assert.deepEqual(outcome[name], { loaded: 'stale' }, `${name}\n${story}`);
  assert.match(outcome['upload-folder']!.error ?? '', /ENOENT/, story);
  assert.deepEqual(outcome['token-age'], { stamp: 'before its start' }, story);
});
