// Reforks, dead processes and failing forks, where the program does not load once.
import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { lacks } from '../helpers/tools.ts';
import { get } from '../serve/helpers/client.ts';
import { program, release, serve, type Service } from '../serve/helpers/service.ts';
import { isRunning } from '../helpers/wait.ts';
import { ACT, forkall, globalsOf, packages, serveSource, sharingOf, timesTraced, trace } from './sharing.ts';

const moldOf = async (service: Service): Promise<number> => (await service.status()).mold!.pid!;

async function assertOwnPids(service: Service, workers: number): Promise<void> {
  for (const { pid, value } of await service.askEach(workers, '/global?pid')) assert.equal(value, pid);
}

test('scaling, the spare and the next mold all go on from the stop', async (t) => {
  const service = await serveSource(t, `${trace('before')}\n${ACT}`, { workers: 1 });
  const spare = () => service.until('a spare', async () => (await service.status()).spare?.pid);
  const waiting = await spare();
  process.kill((await service.get()).pid, 'SIGKILL');
  await service.next('worker-died');
  assert.equal((await service.get('/global?pid')).value, waiting);
  await spare();
  process.kill(await moldOf(service), 'SIGKILL');
  assert.equal((await service.next('mold-replaced')).source, 'spare');
  assert.equal((await service.cli('scale', '3')).code, 0);
  await assertOwnPids(service, 3);
  assert.equal(timesTraced(service, 'before'), 1);
  const mold = await moldOf(service);
  await service.stop();
  assert.equal(isRunning(mold), false);
});

for (const [kind, source] of Object.entries({ stopped: ACT, whole: '' })) {
  test(`without a spare, a ${kind} mold that dies is loaded anew, and never forked from a worker`, async (t) => {
    const service = await serveSource(t, source, { args: ['--no-spare'] });
    process.kill(await moldOf(service), 'SIGKILL');
    assert.equal((await service.next('mold-replaced')).source, 'files');
    if (source) await assertOwnPids(service, 3);
    else await service.askEach(3);
  });
}

test('a refork hands on nothing that a worker has kept, and its fresh mold preloads what the worker loaded', async (t) => {
  const source = `const batch = [];
    globalThis.add = () => { const { pid } = process; require('lazy'); batch.push(pid); return batch; };`;
  const files = packages({ lazy: "console.log('ran');" });
  const service = await serveSource(t, source, { files, workers: 2 });
  await service.askEach(2, '/call?add');
  assert.equal((await service.cli('refork')).code, 0);
  assert.match((await service.next('refork-fresh')).message, /come from a fresh mold/);
  for (const { pid, value } of await service.askEach(2, '/call?add'))
    assert.deepEqual([...new Set(value as number[])], [pid]);
  await service.stop();
  assert.equal(service.stdout, 'ran\n'.repeat(3), 'In two workers, and then in the mold.');
});

test('a stopped mold is refreshed with the libraries that were first loaded while serving', async (t) => {
  const source = `${ACT}globalThis.use = () => [require('seeded').seed, require('lazy')];`;
  const files = packages({ lazy: "console.log('ran');", seeded: 'exports.seed = Math.random();' });
  const service = await serveSource(t, source, { files });
  const before = sharingOf(service).sharedModules as number;
  await service.askEach(3, '/call?use');
  assert.equal((await service.cli('refork')).code, 0);
  const seeds = (await service.askEach(3, '/call?use')).map(({ value }) => (value as number[])[0]);
  assert.equal(new Set(seeds).size, 3);
  await assertOwnPids(service, 3);
  assert.equal(sharingOf(service).sharedModules, before + 1);
  await service.stop();
  assert.equal(service.stdout, 'ran\n'.repeat(4));
});

for (const [what, rest, third] of [
  ['its own files', './rest.cjs', 'one,one'],
  ['a library', './node_modules/rest/index.js', 'two,two'],
] as const) {
  test(`after ${what} changed in place, a new worker does not mix two releases`, async (t) => {
    const source = (version: string) =>
      `globalThis.parts = ['${version}'];\n${ACT}parts.push(require('${rest}'));`;
    // Its draw leaves it to the workers.
    const files = { [rest]: "Math.random(); module.exports = 'one';" };
    const service = await serveSource(t, source('one'), { files, workers: 2, args: ['--no-spare'] });
    service.write('app.cjs', release('two', source('two')));
    service.write(rest, "module.exports = 'two';");
    assert.equal((await service.cli('scale', '3')).code, 0);
    assert.deepEqual((await globalsOf(service, 'parts')).map(String), ['one,one', 'one,one', third]);
    if (third === 'one,one') assert.deepEqual(service.events('worker-spawned'), []);
    else assert.match((await service.next('worker-spawned')).message, /has changed since the mold was made/);
  });
}

test('a program that fails in a fork is served by spawned workers, and the log says why', async (t) => {
  const source = `const fs = require('node:fs'); fs.appendFileSync('tickets', 'x');\n${ACT}
    if (fs.statSync('tickets').size === 1 && process.env.FORKALL_WORKER_ID !== '1') throw new Error('no ticket');`;
  const service = await serveSource(t, source);
  await assertOwnPids(service, 3);
  const { mode, level, message } = sharingOf(service);
  assert.deepEqual([mode, level], ['spawned', 'warn']);
  assert.match(message, /no ticket/);
  assert.equal((await service.cli('refork')).code, 0);
  await assertOwnPids(service, 3);
  assert.equal((await service.status()).mode, 'spawn');
  await service.stop();
});

test('a program that cannot be forked where it stops is forked before it begins', async (t) => {
  const files = {
    ...packages({ debugged: "exports.open = () => void require('node:inspector').open(0, '127.0.0.1');" }),
    'node_modules/debugged/package.json': '{ "name": "debugged", "forkall": { "safe": true } }',
  };
  const service = await serveSource(t, `require('debugged').open();\n${ACT}`, { files });
  await assertOwnPids(service, 3);
  assert.match(sharingOf(service).message, /before the program, since .* could not be forked there/);
  await service.stop();
});

for (const [when, act] of [
  ['stops at a private act', ACT],
  ['stops before the program', `setTimeout(() => {}, 60_001 - (Date.now() % 2) * 2);`],
  ['is shared whole', ''],
]) {
  test(`every worker of a program that ${when} has process.send, and --wait-ready forks them`, async (t) => {
    const source = `${act}
      globalThis.send = () => process.send('hello');
      setImmediate(() => process.send('ready'));`;
    const service = await serveSource(t, source, { args: ['--wait-ready'] });
    const answers = await service.askEach(3, '/call?send');
    assert.deepEqual(
      answers.map(({ value }) => value),
      [true, true, true],
    );
    assert.equal((await service.status()).mode, 'fork');
    assert.deepEqual(service.events('worker-spawned'), []);
  });
}

test('a child that the program forks while it loads has no process.send, and takes no part in serving', async (t) => {
  const source = `const isChild = require(${forkall}).forkSync() === null;
    setInterval(() => {
      if (!isChild || !require('node:fs').existsSync('go')) return;
      console.log(typeof process.send);
      process.exit();
    }, 10);`;
  const service = await serve(t, { args: ['--no-listen'], files: { 'app.cjs': source } });
  service.write('go', '');
  await service.until('the child to speak', () => service.stdout);
  await service.stop();
  assert.equal(service.stdout, 'undefined\n');
  assert.doesNotMatch(service.stderr, /Error/);
});

for (const [form, removal] of Object.entries({
  'rmSync after an await': 'fs.rmSync(folder, { recursive: true })',
  'fs.promises.rm': 'await fs.promises.rm(folder, { recursive: true })',
  'fs.rm': 'await new Promise((resolve) => fs.rm(folder, { recursive: true }, resolve))',
})) {
  test(`a stop handler's ${form} leaves what was made before the fork until the last worker has gone`, async (t) => {
    const source = `const fs = require('node:fs'), folder = fs.mkdtempSync('work-');
      fs.writeFileSync(folder + '/data', '');
      process.on('SIGTERM', async () => {
        await new Promise(setImmediate);
        ${removal};
        console.log('removed');
        process.exit();
      });`;
    const service = await serveSource(t, source, { workers: 2, args: ['--share', 'all'] });
    const folder = join(
      service.folder,
      readdirSync(service.folder).find((name) => name.startsWith('work-'))!,
    );
    assert.equal((await service.cli('scale', '1')).code, 0);
    await service.until('the handler to end', () => service.stdout.includes('removed'));
    assert.deepEqual(readdirSync(folder), ['data']);
    await service.stop();
    assert.equal(existsSync(folder), false);
  });
}

// Root may open any file.
const wrapper = process.getuid!() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];

test('a copy that fails as it starts tells why', { skip: lacks(...wrapper.slice(0, 1)) }, async (t) => {
  // The copy cannot open the file anew, for an offset of its own.
  const source = `const fs = require('node:fs');
    if (fs.statSync('data').mode & 0o400) fs.fchmodSync(fs.openSync('data'), 0);\n${ACT}`;
  const service = await serveSource(t, source, { wrapper, files: { data: 'text' } });
  await assertOwnPids(service, 3);
  assert.match(
    sharingOf(service).message,
    /could not be forked there \(The fork did not start: .*(EACCES|denied)/,
  );
});

test('a request on a kept connection is answered, however long a refork blocks its worker', async (t) => {
  // Listing the modules reads this entry, and so takes longer than the connection may be idle.
  const source = `
    const server = require(${JSON.stringify(program('app.cjs'))}).listen('one');
    server.keepAliveTimeout = 2000;
    globalThis.slowDown = () => void Object.defineProperty(require.cache, 'slow', { enumerable: true, configurable: true, get() {
      delete require.cache.slow;
      console.log('blocked');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3500);
    } });`;
  const service = await serve(t, { workers: 1, files: { 'app.cjs': source } });
  const agent = new Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  await get({ port: service.port, path: '/call?slowDown', agent });
  service.signal('SIGUSR2');
  await service.until('the worker to block', () => service.stdout);
  assert.equal((await get({ port: service.port, agent })).version, 'one');
});
