// A copy of process.env stops the mold only if the program could find the worker's number in it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ACT, assertRuns, globalsOf, packages, say, serveSource, sharingOf } from './sharing.ts';

/** The tests' own server names the variables, and this one does not. */
const SERVER = `require('node:http').createServer((_, response) => {
    response.end(JSON.stringify({ pid: process.pid, worker: process.env[['FORKALL', 'WORKER', 'ID'].join('_')], value: globalThis.read?.() }));
  }).listen(process.env.PORT, '127.0.0.1');`;

const COPY = 'const copy = { ...process.env };';
const NUMBERS = ['0', '1', '2'];

test('a copy of which nothing names the variables is shared', async (t) => {
  const files = { 'app.cjs': `${COPY} globalThis.read = () => copy.PATH; ${SERVER}` };
  const service = await serveSource(t, '', { files });
  assert.equal(sharingOf(service).mode, 'whole');
  assert.deepEqual(await globalsOf(service, ''), Array(3).fill(process.env.PATH));
});

test('a library that makes such a copy is preloaded', async (t) => {
  const files = {
    ...packages({ copier: `${COPY} ${say('copier')}` }),
    'app.cjs': `${ACT}require('copier'); ${SERVER}`,
  };
  await assertRuns(await serveSource(t, '', { files }), { copier: 2 });
});

const NAMING: Record<string, Record<string, string>> = {
  'a file that a request loads': {
    'app.cjs': `${COPY} globalThis.read = () => require('./late.cjs')(copy); ${SERVER}`,
    'late.cjs': 'module.exports = (env) => env.NODE_APP_INSTANCE;',
  },
  'a file of settings': {
    'app.cjs': `${COPY} globalThis.read = () => copy[require('node:fs').readFileSync('app.yaml', 'utf8')]; ${SERVER}`,
    'app.yaml': 'pm_id',
  },
  'a library that loads later': {
    'app.cjs': `${COPY} const number = require('reader')(copy); globalThis.read = () => number; ${SERVER}`,
    ...packages({ reader: 'module.exports = (env) => env.NODE_APP_INSTANCE;' }),
  },
  'a library that loads after a preloaded one has made the copy': {
    'app.cjs': `${ACT}const number = require('reader')(require('copier')); globalThis.read = () => number; ${SERVER}`,
    ...packages({ copier: `${COPY} module.exports = copy;`, reader: 'module.exports = (env) => env.pm_id;' }),
  },
  'a name that is put together': {
    'app.cjs': `Object.keys(process.env); const number = process.env['pm' + '_id']; globalThis.read = () => number; ${SERVER}`,
  },
};

for (const [name, files] of Object.entries(NAMING)) {
  test(`each worker has its own number for ${name}`, async (t) => {
    assert.deepEqual(await globalsOf(await serveSource(t, '', { files }), ''), NUMBERS);
  });
}
