// Where the mold stops, and what is said about it. test/differential compares outcomes with node:cluster.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { nodes, root } from '../helpers/nodes.ts';
import { program, Service } from '../serve/helpers/service.ts';
import {
  ACT,
  complaintsOf,
  forkall,
  globalsOf,
  packages,
  serveSource,
  sharingOf,
  timesTraced,
  trace,
  traced,
} from './sharing.ts';

for (const node of nodes) {
  test(`what precedes the first act runs once, and the rest in each worker, on Node ${node.major}`, async (t) => {
    const source = `${trace('before')}\n${ACT}${trace('after')} globalThis.same = Math.random.toString();`;
    const service = await serveSource(t, source, { node: node.path });
    assert.deepEqual(traced(service), ['before', 'after', 'after', 'after']);
    for (const { pid, value } of await service.askEach(3, '/global?pid')) assert.equal(value, pid);
    const { mode, kind, site, message } = sharingOf(service);
    assert.deepEqual([mode, kind, site], ['stopped', 'pid', 'app.cjs:2']);
    assert.match(message, /^Workers share .* app\.cjs:2 read process\.pid\. To share more, /);
    assert.equal((await service.status()).sharing!.message, message);
    assert.deepEqual(complaintsOf(service), []);
    await service.stop();
  });
}

test('the doctor says what serve says, preloads included', async (t) => {
  const files = { 'tracer.mjs': '\n\nglobalThis.id = crypto.randomUUID();' };
  const service = await serveSource(t, 'setInterval(() => {}, 1000);', {
    files,
    args: ['--import', './tracer.mjs'],
  });
  const { message, site } = sharingOf(service);
  assert.equal(site, 'tracer.mjs:3');
  const { code, stdout } = await service.cli('doctor', 'app.cjs', '--import', './tracer.mjs');
  assert.ok(stdout.includes(`\n${message}\n`), stdout);
  assert.match(stdout, /0 errors, 0 warnings/);
  assert.equal(code, 0);
});

test('a property that the program sets on a watched function stays', async (t) => {
  const source = `const fs = require('node:fs');
    process.hrtime.bigint = () => 'patched';
    fetch.mark = fs.readFile[Symbol.for('mark')] = 'kept';
    globalThis.marks = () => [process.hrtime.bigint(), fetch.mark, fs.readFile[Symbol.for('mark')]].join();`;
  for (const end of ['', ACT]) {
    const service = await serveSource(t, source + end);
    for (const { value } of await service.askEach(3, '/call?marks')) assert.equal(value, 'patched,kept,kept');
  }
});

const TRACER = { 'tracer.cjs': "require('node:cluster');\nglobalThis.id = crypto.randomUUID();" };

for (const node of nodes) {
  test(`a module that NODE_OPTIONS requires is watched too, on Node ${node.major}`, async (t) => {
    const NODE_OPTIONS = '--require ./tracer.cjs';
    const source = `globalThis.options = [process.env.NODE_OPTIONS, ...process.execArgv].join();
      import('node:cluster').then(({ worker }) => (globalThis.number = worker.id));`;
    const service = await serveSource(t, source, { node: node.path, files: TRACER, env: { NODE_OPTIONS } });
    assert.equal(new Set(await globalsOf(service, 'id')).size, 3);
    assert.deepEqual(await globalsOf(service, 'number'), [1, 2, 3]);
    assert.deepEqual(await globalsOf(service, 'options'), Array(3).fill(NODE_OPTIONS));
    assert.equal(sharingOf(service).site, 'tracer.cjs:2');
    const { stdout } = await service.cli('doctor', 'app.cjs');
    assert.match(stdout, /the mold stopped where tracer\.cjs:2 /);
    assert.doesNotMatch(stdout, /timer:/);
  });
}

test('after a module that has run before the watch, workers are spawned', async (t) => {
  const files = { ...TRACER, variables: 'NODE_OPTIONS=--require ./tracer.cjs' };
  const service = await serveSource(t, '', { files, args: ['--node-arg=--env-file=variables'] });
  assert.equal(new Set(await globalsOf(service, 'id')).size, 3);
  assert.match(sharingOf(service).message, /tracer\.cjs ran before forkall could watch it/);
});

test('the first run ends its set-up before another worker begins its own', async (t) => {
  const source = `${ACT}${trace('begin')}
    setTimeout(() => { ${trace('end')} require(${JSON.stringify(program('app.cjs'))}).listen('one'); }, 300);`;
  const service = await serveSource(t, '', { files: { 'app.cjs': source } });
  assert.deepEqual(traced(service).slice(0, 3), ['begin', 'end', 'begin']);
});

test('a worker reads its own number, also from a copy of the environment', async (t) => {
  const service = await serveSource(t, 'globalThis.number = { ...process.env }.NODE_APP_INSTANCE;');
  assert.deepEqual(await globalsOf(service, 'number'), ['0', '1', '2']);
});

const KNOWS_FORKS = {
  atFork: `require(${forkall}).atFork({ child() {} });`,
  forkAware: `require(${forkall}).forkAware({ create: () => ({}) });`,
  holdForks: `require(${forkall}).holdForks('a test')[Symbol.dispose]();`,
  SharedMap: `require(${JSON.stringify(join(root, 'dist/rcu/index.js'))}).SharedMap.from([]);`,
};

for (const [name, use] of Object.entries(KNOWS_FORKS)) {
  test(`a program that uses ${name} after an act, and after it listens, still loads once`, async (t) => {
    const source = `require(${forkall}); ${ACT}
      require('node:fs').promises.readFile(__filename).then(() => { ${use} ${trace('loaded')} });`;
    const service = await serveSource(t, source);
    assert.deepEqual([sharingOf(service).mode, ...traced(service)], ['whole', 'loaded']);
    assert.match(complaintsOf(service).join(), /process\.pid/);
  });
}

test('one that has been given its number by then is loaded again, without a number', async (t) => {
  const source = `globalThis.number = process.env.NODE_APP_INSTANCE; ${KNOWS_FORKS.atFork} ${trace('loaded')}`;
  const service = await serveSource(t, source);
  assert.deepEqual([sharingOf(service).mode, ...traced(service)], ['whole', 'loaded', 'loaded']);
  assert.deepEqual(await globalsOf(service, 'number'), [undefined, undefined, undefined]);
});

test('to import forkall, or to name its functions, is not to use them', async (t) => {
  const source = `const { atFork } = require(${forkall}); globalThis.words = ['./dist', 'SharedMap'];
    globalThis.number = process.env.NODE_APP_INSTANCE;`;
  assert.deepEqual(await globalsOf(await serveSource(t, source), 'number'), ['0', '1', '2']);
});

test("--share libraries runs none of the program's own code in the mold, whatever it uses", async (t) => {
  const files = packages({ plain: "console.log('ran');" });
  const source = `${trace('own')} require('plain'); ${KNOWS_FORKS.holdForks}`;
  const service = await serveSource(t, source, { files, args: ['--share', 'libraries'] });
  assert.match(sharingOf(service).message, /^Workers share 1 of 3 modules, as --share libraries is set\.$/);
  await service.stop();
  assert.deepEqual([timesTraced(service, 'own'), service.stdout], [3, 'ran\nran\n']);
});

test('a file that is open at the stop has an offset of its own in each worker', async (t) => {
  const source = `const fs = require('node:fs'); const fd = fs.openSync('data'); fs.readSync(fd, Buffer.alloc(2));
    const pending = fs.promises.readFile('data', 'utf8');
    ${ACT}globalThis.read = [fs.readFileSync(fd, 'utf8')]; pending.then((text) => read.push(text));`;
  const service = await serveSource(t, source, { files: { data: 'abcdef' } });
  const expected = JSON.stringify(Array(3).fill(['cdef', 'abcdef']));
  await service.until('the reads', async () => JSON.stringify(await globalsOf(service, 'read')) === expected);
});

for (const [name, prologue] of Object.entries({ whole: '', stopped: ACT })) {
  test(`a ${name} mold runs no exit handler, and a folder from before the fork lasts as long as the release`, async (t) => {
    const source = `const fs = require('node:fs'); fs.mkdirSync('cache', { recursive: true });
      process.on('exit', () => {
        fs.rmSync('cache', { recursive: true, force: true });
        fs.appendFileSync('exits', process.env.FORKALL_WORKER_ID);
      });\n${prologue}`;
    const service = await serveSource(t, source, { workers: 2 });
    assert.equal(sharingOf(service).mode, name);
    service.signal('SIGTTOU');
    await service.next('worker-stopped');
    assert.ok(existsSync(join(service.folder, 'cache')));
    await service.stop();
    assert.equal(existsSync(join(service.folder, 'cache')), false);
    assert.equal(readFileSync(join(service.folder, 'exits'), 'utf8'), '21');
  });
}

const OWN_REQUESTS = {
  port: ["0, '127.0.0.1'", "{ host: 'localhost', port: server.address().port }"],
  'Unix socket': ["'app.sock'", "{ socketPath: 'app.sock' }"],
};

for (const [place, [address, target]] of Object.entries(OWN_REQUESTS)) {
  for (const flags of [[], ['--share', 'all'], ['--no-fork']]) {
    test(`a request to its own ${place} is answered by the release that loads, with [${flags.join(' ')}]`, async (t) => {
      const source = (version: string) => `const http = require('node:http');
        const server = http.createServer((_, response) => response.end('${version}')).listen(${address}, () =>
          http.get(${target}, (response) => response.on('data', (text) => {
            console.log('${version} got', String(text));
            process.send('ready');
          })));`;
      const args = ['--wait-ready', ...flags];
      const service = new Service(t, { files: { 'app.cjs': source('one') }, args });
      await service.next('ready');
      service.write('app.cjs', source('two'));
      assert.equal((await service.cli('reload')).code, 0);
      await service.stop();
      assert.deepEqual(new Set(service.stdout.trim().split('\n')), new Set(['one got one', 'two got two']));
    });
  }
}

test('FORKALL_SKIP_REPAIRS is pointed out, also from an env file', async (t) => {
  const files = { '.env': 'FORKALL_SKIP_REPAIRS=openssl' };
  const service = await serveSource(t, trace('loaded'), { files, args: ['--env-file', '.env'] });
  assert.match((await service.next('repairs-skipped')).message, /"openssl"/);
  assert.equal(timesTraced(service, 'loaded'), 1);
});
