// Which random bytes of the program's own source all workers have.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { freePorts } from '../helpers/databases/server.ts';
import { release, Service } from '../serve/helpers/service.ts';
import { ACT, complaintsOf, globalsOf, serveSource, sharingOf } from './sharing.ts';

const draw = (bytes: number, name = 'secret') =>
  `globalThis.${name} = require('node:crypto').randomBytes(${bytes}).toString('hex');\n`;

/** How many values of the global `secret` three workers have, and what the log warns of. */
async function outcomeOf(t: TestContext, source: string, args: string[] = []) {
  const service = await serveSource(t, source, { args });
  const values = await globalsOf(service, 'secret');
  for (const value of values) assert.ok(String(value).length > 10);
  return { service, values: new Set(values).size, warnings: complaintsOf(service).join() };
}

test('32 bytes are one secret, and the log has the line and the fix for either meaning', async (t) => {
  const { service, values, warnings } = await outcomeOf(t, draw(32));
  assert.deepEqual([values, sharingOf(service).mode], [1, 'whole']);
  assert.match(
    warnings,
    /drawn at app\.cjs:1, unlike under node:cluster.*an id.*randomUUID.*a secret.*environment/,
  );
});

test('8 bytes are an id of each worker', async (t) => {
  const { values, warnings } = await outcomeOf(t, draw(8));
  assert.deepEqual([values, warnings], [3, '']);
});

const SHORT = {
  '31 bytes': draw(31),
  'a key pair': `globalThis.secret = require('node:crypto').generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' }).x;`,
};

for (const [name, source] of Object.entries(SHORT)) {
  test(`each worker has ${name} of its own, and the log says how to share that`, async (t) => {
    const { values, warnings } = await outcomeOf(t, source);
    assert.equal(values, 3);
    assert.match(warnings, /drawn at app\.cjs:1 differs between workers.*32 to 128/);
  });
}

test('a secret differs after a private act, with a warning', async (t) => {
  const { values, warnings } = await outcomeOf(t, ACT + draw(32));
  assert.equal(values, 3);
  assert.match(warnings, /app\.cjs:2 now differ.*--share all/);
});

test('secrets stay shared after a look at the clock and after an id, however they are drawn', async (t) => {
  const source = `const { randomBytes } = require('node:crypto'), hex = (bytes) => Buffer.from(bytes).toString('hex');
    const next = () => hex(randomBytes(32)), parts = [next()];
    Date.now(); ${draw(8, 'id')}
    parts.push(next(), next(), hex(crypto.getRandomValues(new Uint8Array(64))));
    randomBytes(48, (_, bytes) => (globalThis.secret = [...parts, hex(bytes)].join()));
    globalThis.later = next;`;
  const { service, values } = await outcomeOf(t, source);
  assert.equal(values, 1);
  const [secret] = await globalsOf(service, 'secret');
  assert.equal(new Set(String(secret).split(',')).size, 5);
  assert.equal(new Set(await globalsOf(service, 'id')).size, 3);
  const later = (await service.askEach(3, '/call?later')).map(({ value }) => String(value));
  assert.equal(new Set([...later, ...String(secret).split(',')]).size, 8);
});

test('more than 8 draws fill a pool, and none of them is shared', async (t) => {
  const source = `const pool = [], { randomBytes } = require('node:crypto');
    for (let i = 0; i < 9; i++) { pool.push(randomBytes(32).toString('hex')); Date.now(); }
    globalThis.secret = pool[0]; globalThis.second = pool[1];`;
  const { service, values } = await outcomeOf(t, source);
  assert.deepEqual([values, new Set(await globalsOf(service, 'second')).size], [3, 3]);
});

test('what a request draws while its worker still loads is no secret', async (t) => {
  // A subprocess would be an act. This keeps each worker loading for as long as it may.
  const source = `Date.now(); const wait = () => require('node:fs').stat('.', wait); wait();
    globalThis.token = () => require('node:crypto').randomBytes(32).toString('hex');`;
  const [PORT] = await freePorts(1);
  const service = new Service(t, { workers: 2, files: { 'app.cjs': release('one', source) }, env: { PORT } });
  service.port = Number(PORT);
  await service.next('worker-ready');
  const first = await service.get('/call?token');
  await service.next('ready');
  const tokens = [first, ...(await service.askEach(2, '/call?token'))].map(({ value }) => value);
  assert.equal(new Set(tokens).size, 3);
  assert.doesNotMatch(sharingOf(service).message, /All have/);
});

test('--share libraries shares no secret', async (t) => {
  assert.equal((await outcomeOf(t, draw(32), ['--share', 'libraries'])).values, 3);
});
