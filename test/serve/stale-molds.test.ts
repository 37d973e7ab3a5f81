// A worker finds the files as they are when it starts, and a generation keeps its code.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { tempFolder } from '../helpers/run.ts';
import { isRunning } from '../helpers/wait.ts';
import { program, release, serve, writeFiles, type Service, type ServiceOptions } from './helpers/service.ts';

const READ = `const fs = require('node:fs');
  fs.appendFileSync('loads', 'x');
  globalThis.setting = fs.readFileSync('setting', 'utf8');
  if (setting === 'broken') throw new Error('a bad setting');`;
const ACT = 'globalThis.pid = process.pid;';
const KINDS = { whole: READ, stopped: READ + ACT };

const serveReader = (t: TestContext, source: string, options: ServiceOptions = {}) =>
  serve(t, { ...options, files: { 'app.cjs': release('one', source), setting: 'old', ...options.files } });

/** Of each worker, in the order of their numbers. */
async function settingsOf(service: Service, workers: number, name = 'setting'): Promise<string> {
  const answers = await service.askEach(workers, `/global?${name}`);
  return answers
    .sort((a, b) => Number(a.worker) - Number(b.worker))
    .map(({ value }) => value)
    .join();
}

const loadsOf = (service: Service) => readFileSync(join(service.folder, 'loads')).length;
const spareOf = (service: Service) =>
  service.until('a spare', async () => (await service.status()).spare?.pid);
const complaintsOf = ({ log }: Service) =>
  log.filter(({ level, event }) => level !== 'info' && event !== 'worker-died').map(({ message }) => message);

async function kill(service: Service, slot: number): Promise<void> {
  const { pid } = service.events('worker-ready').findLast(({ worker }) => worker === slot)!;
  process.kill(pid, 'SIGKILL');
  await service.next('worker-died', (line) => line.pid === pid);
}

async function replace(service: Service, slot: number): Promise<void> {
  const before = service.events('worker-ready').length;
  await kill(service, slot);
  await service.until('its replacement', () => service.events('worker-ready').length > before);
}

async function scale(service: Service, workers: number): Promise<void> {
  const { code, stderr } = await service.cli('scale', String(workers));
  assert.equal(code, 0, stderr + service.stderr);
}

for (const [kind, source] of Object.entries(KINDS)) {
  test(`a ${kind} mold whose file has changed is replaced, with its spare, when a worker is needed`, async (t) => {
    const service = await serveReader(t, source);
    const old = [service.events('ready')[0]!.mold, await spareOf(service)];
    service.write('setting', 'new');
    await replace(service, 2);
    assert.equal(await settingsOf(service, 2), 'old,new');
    await scale(service, 4);
    assert.equal(await settingsOf(service, 4), 'old,new,new,new');
    assert.equal(loadsOf(service), 2);
    await service.until('the stale mold and spare to end', () => !old.some(isRunning));
    await spareOf(service);
    const { mold, generation, mode, sharing } = await service.status();
    assert.deepEqual([mold?.stale, generation, mode, sharing?.mode], [false, 1, 'fork', kind]);
    assert.deepEqual(
      service.events('mold-stale').map(({ message }) => message.split(' ')[0]),
      ['setting'],
    );
    assert.deepEqual(complaintsOf(service), []);
    await service.stop();
  });

  test(`workers that are needed together wait for one new ${kind} mold, also in a refork`, async (t) => {
    const service = await serveReader(t, source, { workers: 1 });
    service.write('setting', 'new');
    await scale(service, 3);
    assert.equal(await settingsOf(service, 3), 'old,new,new');
    service.write('setting', 'newer');
    assert.equal((await service.cli('refork')).code, 0);
    assert.equal(await settingsOf(service, 3), 'newer,newer,newer');
    assert.equal(loadsOf(service), 3);
    assert.deepEqual(complaintsOf(service), []);
    await service.stop();
  });

  test(`a ${kind} mold keeps its code once that has changed too, and the log asks for a reload`, async (t) => {
    const service = await serveReader(t, source, { workers: 1 });
    service.write('setting', 'new');
    service.write('app.cjs', release('two', source));
    await scale(service, 2);
    await replace(service, 1);
    for (const { version, value } of await service.askEach(2, '/global?setting'))
      assert.deepEqual([version, value], ['one', 'old']);
    assert.equal(service.events('reload-needed').length, 1);
    assert.match(service.events('reload-needed')[0]!.message, /^setting has changed.*app\.cjs/);
    assert.match((await service.cli('status')).stdout, /^mold +\d+ +stale/m);
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal(await settingsOf(service, 2), 'new,new');
  });
}

test('a file that keeps changing costs two loads, and then stops the mold', async (t) => {
  const service = await serveReader(t, READ, { workers: 1 });
  let writes = 0;
  const timer = setInterval(() => service.write('setting', String(++writes)), 20);
  t.after(() => clearInterval(timer));
  for (let workers = 2; workers <= 6; workers++) {
    const before = writes;
    await service.until('a change', () => writes > before);
    await scale(service, workers);
    assert.notEqual((await settingsOf(service, workers)).split(',').at(-1), 'old');
  }
  await spareOf(service);
  clearInterval(timer);
  assert.ok(service.events('mold-stale').length <= 2, service.stderr);
  assert.equal((await service.status()).sharing?.mode, 'stopped');
  assert.deepEqual(complaintsOf(service), []);
});

test('when three new molds in a row are stale at once, the other workers are spawned', async (t) => {
  // No mold can stop before Node reads this file. Three loads each wait until it has changed again.
  const source = `const setting = (globalThis.setting = process.env.LOAD);
    if ('123'.includes(setting)) {
      console.log(setting);
      while (!require('node:fs').existsSync('node_modules/.cache/go-' + setting));
    }`;
  const options = { workers: 1, args: ['--node-arg=--env-file=words'], files: { words: 'LOAD=0' } };
  const service = await serveReader(t, source, options);
  service.write('words', 'LOAD=1');
  const scaled = scale(service, 6);
  for (const load of [1, 2, 3]) {
    await service.until(`load ${load}`, () => service.stdout.includes(String(load)));
    service.write('words', `LOAD=${load + 1}`);
    service.write(`node_modules/.cache/go-${load}`, '');
  }
  await scaled;
  assert.equal(await settingsOf(service, 6), '0,1,2,3,4,4');
  assert.match(complaintsOf(service).join(), /are spawned\. Each was stale at once\.$/);
});

test('no mold is made for the spare alone', async (t) => {
  const service = await serveReader(t, READ, { workers: 1 });
  const spare = await spareOf(service);
  service.write('setting', 'new');
  process.kill(spare, 'SIGKILL');
  // The next spare would be forked 2 s later.
  const { uptime } = await service.status();
  await service.until('its time to pass', async () => (await service.status()).uptime > uptime + 2500);
  assert.deepEqual([(await service.status()).spare, loadsOf(service)], [null, 1]);
});

test('while a changed file breaks the program, workers back off, and a mold follows its repair', async (t) => {
  const service = await serveReader(t, READ);
  service.write('setting', 'broken');
  await kill(service, 2);
  assert.match((await service.next('mold-failed')).message, /spawned.*a bad setting/);
  await service.next('worker-died', ({ delay }) => Number(delay) >= 200);
  assert.equal((await service.get('/global?setting')).value, 'old');
  service.write('setting', 'mended');
  assert.equal(await settingsOf(service, 2), 'old,mended');
  await scale(service, 3);
  assert.equal(await settingsOf(service, 3), 'old,mended,mended');
  const { mold, mode } = await service.status();
  assert.deepEqual([mold?.stale, mode, service.events('mold-stale').length], [false, 'fork', 1]);
});

test('after a reload has failed on a file, workers have the old one until it is mended', async (t) => {
  const service = await serveReader(t, READ, { workers: 1 });
  service.write('setting', 'broken');
  assert.equal((await service.cli('reload')).code, 1);
  await scale(service, 2);
  await service.next('reload-needed');
  service.write('setting', 'mended');
  await scale(service, 3);
  assert.equal(await settingsOf(service, 3), 'old,old,mended');
});

test('a generation keeps its code when its link leads to another release', async (t) => {
  const folder = tempFolder(t);
  const source = READ.replace("'setting'", JSON.stringify(join(folder, 'setting')));
  writeFiles(folder, {
    setting: 'old',
    'a/app.cjs': release('one', source),
    'b/app.cjs': release('two', source),
  });
  symlinkSync('a', join(folder, 'current'));
  const service = await serve(t, { entry: join(folder, 'current/app.cjs'), workers: 1 });
  symlinkSync('b', join(folder, 'next'));
  renameSync(join(folder, 'next'), join(folder, 'current'));
  writeFiles(folder, { setting: 'new' });
  await scale(service, 2);
  await service.next('reload-needed');
  for (const { version } of await service.askEach(2)) assert.equal(version, 'one');
});

test("a new mold has the release's secret and its environment", async (t) => {
  const source = `${READ} globalThis.secret = require('node:crypto').randomBytes(32).toString('hex') + process.env.WORD;`;
  const options = { workers: 1, args: ['--env-file', 'words'], files: { words: 'WORD=old' } };
  const service = await serveReader(t, source, options);
  const secret = await settingsOf(service, 1, 'secret');
  service.write('setting', 'new');
  service.write('words', 'WORD=new');
  await scale(service, 3);
  assert.equal(await settingsOf(service, 3), 'old,new,new');
  assert.equal(await settingsOf(service, 3, 'secret'), [secret, secret, secret].join());
  // This mold stops before the file, and so before the draw. A script that the program does not load is no new code.
  service.write('setting', 'newer');
  service.write('tool.js', '');
  await scale(service, 5);
  assert.equal(await settingsOf(service, 5), 'old,new,new,newer,newer');
  assert.equal(await settingsOf(service, 5, 'secret'), Array(5).fill(secret).join());
});

test('a mold that the spare has forked is checked as the one before it', async (t) => {
  const service = await serveReader(t, READ, { workers: 1 });
  await spareOf(service);
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  assert.equal((await service.next('mold-replaced')).source, 'spare');
  service.write('setting', 'new');
  await scale(service, 2);
  assert.equal(await settingsOf(service, 2), 'old,new');
});

test('a worker that is too large serves until a new mold has given its successor', async (t) => {
  const service = await serveReader(t, READ, { workers: 1, args: ['--max-memory', '100M'] });
  service.write('setting', 'new');
  const { pid } = await service.get('/grow?120');
  await service.next('worker-stopped', (line) => line.pid === pid);
  assert.equal(await settingsOf(service, 1), 'new');
  const events = service.log.map(({ event }) => event).slice(-3);
  assert.deepEqual(events.slice(1), ['worker-ready', 'worker-stopped']);
});

/** A load that finds "wait" in the file goes on when the test makes the file "go". */
const GATED = `${READ} if (setting === 'wait') { console.log('waiting'); while (!fs.existsSync('go')); }`;

for (const command of ['reload', 'stop']) {
  test(`a ${command} ends a load that was to replace a stale mold`, async (t) => {
    const source = `${READ} if (setting === 'wait') { console.log(process.pid); for (;;); }`;
    const service = await serveReader(t, source, { workers: 1 });
    service.write('setting', 'wait');
    service.signal('SIGTTIN');
    const pid = Number(await service.until('the load to begin', () => service.stdout));
    service.write('setting', 'new');
    assert.equal((await service.cli(command)).code, 0);
    if (command === 'reload') assert.equal(await settingsOf(service, 2), 'new,new');
    await service.until('that load to end', () => !isRunning(pid));
    assert.deepEqual(complaintsOf(service), []);
  });
}

test('a stale mold that dies during the next load causes no reload', async (t) => {
  const service = await serveReader(t, GATED, { workers: 1 });
  service.write('setting', 'wait');
  service.signal('SIGTTIN');
  await service.until('the load to begin', () => service.stdout);
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  await service.next('mold-died');
  service.write('go', '');
  await scale(service, 3);
  assert.equal(await settingsOf(service, 3), 'old,wait,wait');
  assert.equal((await service.status()).generation, 1);
});

test('a stale mold does not remove what the workers of its release still use', async (t) => {
  const source = `${READ} fs.mkdirSync('work', { recursive: true });
    process.on('SIGTERM', () => { fs.rmSync('work', { recursive: true }); process.exit(); });`;
  const service = await serveReader(t, source, { workers: 3 });
  await scale(service, 2);
  await service.next('worker-stopped');
  service.write('setting', 'new');
  await replace(service, 2);
  await service.until('the stale mold to end', () => !isRunning(service.events('ready')[0]!.mold));
  assert.ok(existsSync(join(service.folder, 'work')));
});

test('a start and a reload are right when each load changes a file that the next has read', async (t) => {
  const source = `const fs = require('node:fs');
    globalThis.setting = fs.readdirSync('tickets').length;
    ${ACT} fs.writeFileSync('tickets/' + process.pid, '');`;
  const folder = tempFolder(t);
  mkdirSync(join(folder, 'tickets'));
  const service = await serve(t, {
    workers: 3,
    cwd: folder,
    entry: join(writeFiles(folder, { 'app.cjs': release('one', source) }), 'app.cjs'),
  });
  assert.match(await settingsOf(service, 3), /^0,[12],[12]$/);
  assert.equal((await service.cli('reload')).code, 0);
  assert.match(await settingsOf(service, 3), /^3,[45],[45]$/);
});

for (const [when, source] of Object.entries({
  'read its number': 'globalThis.number = process.env.FORKALL_WORKER_ID; useForkall();',
  'begun to serve': `${ACT} require('node:fs/promises').readFile(__filename).then(() => require('node:child_process').execFile('sleep', ['0.2'], useForkall));`,
})) {
  test(`a program that uses forkall after it has ${when} is drained, and then loads once`, async (t) => {
    const whole = `console.log('load');
      process.on('SIGTERM', () => setTimeout(() => (console.log('drained'), process.exit()), 100));
      const useForkall = () => require(${JSON.stringify(program('../../../dist/index.js'))})
        .atFork({ child() { globalThis.own = process.pid; } });
      ${source}`;
    const service = await serve(t, { files: { 'app.cjs': release('one', whole) } });
    for (const { pid, value } of await service.askEach(2, '/global?own')) assert.equal(value, pid);
    assert.equal(service.stdout, 'load\ndrained\nload\n');
    assert.equal((await service.cli('reload')).code, 0);
    for (const { pid, value } of await service.askEach(2, '/global?own')) assert.equal(value, pid);
    assert.deepEqual(service.events('worker-died'), []);
  });
}

test("--share libraries runs the program's own code in each worker, and a library once before them", async (t) => {
  const files = { 'node_modules/library/index.js': 'exports.data = [];' };
  const service = await serveReader(t, `${READ} require('library');`, {
    files,
    workers: 3,
    args: ['--share', 'libraries'],
  });
  assert.equal(loadsOf(service), 3);
  assert.match(service.events('sharing')[0]!.message, /share 1 of 3 modules, as --share libraries/);
  service.write('setting', 'new');
  await replace(service, 1);
  assert.equal(await settingsOf(service, 3), 'new,old,old');
  assert.deepEqual(service.events('mold-stale'), []);
});
