// The program's output: at a stop, and with --tag-output.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../helpers/nodes.ts';
import { lacks } from '../helpers/tools.ts';
import { modes, release, serve, Service } from './helpers/service.ts';

const FLOOD = `
  globalThis.flood = () => {
    for (let i = 0; i < 2000; i++) for (const stream of [process.stdout, process.stderr]) stream.write('y'.repeat(999) + '\\n');
  };`;
const flooded = (text: string) => text.match(/^y{999}$/gm)?.length;
const flooding = (prologue = '') => ({ workers: 1, files: { 'app.cjs': release('one', FLOOD + prologue) } });

for (const { mode, env } of modes) {
  test(`${mode}: what is pending at a stop, in the monitor or the worker, reaches a reader that pauses`, async (t) => {
    const service = await serve(t, {
      env,
      ...flooding(`process.on('SIGTERM', () => (flood(), process.exit()));`),
    });
    service.child.stdout.pause();
    await service.get('/call?flood');
    service.signal('SIGTERM');
    await service.next('stopped');
    // The reader's pause.
    await sleep(1500);
    service.child.stdout.resume();
    assert.equal(await service.ended(), 0);
    assert.deepEqual([flooded(service.stdout), flooded(service.stderr)], [4000, 4000]);
    assert.deepEqual(service.events('output-dropped'), []);
  });
}

for (const [when, timeout] of [
  ["at the drain's deadline", '1s'],
  ['at a second signal', '10m'],
] as const) {
  test(`output that nobody has read ${when} is reported`, async (t) => {
    const service = await serve(t, { ...flooding(), args: ['--drain-timeout', timeout] });
    service.child.stdout.pause();
    await service.get('/call?flood');
    service.signal('SIGTERM');
    await service.next('stopped');
    if (timeout === '10m') service.signal('SIGTERM');
    const { bytes } = await service.next('output-dropped');
    service.child.stdout.resume();
    assert.equal(await service.ended(), 0);
    assert.ok(service.stdout.length < 2_000_000 && service.stdout.length + Number(bytes) >= 2_000_000);
  });
}

test('a loss that the log cannot report gives the status 1', async (t) => {
  const service = await serve(t, { ...flooding(), args: ['--drain-timeout', '1s'] });
  service.child.stderr.pause();
  await service.get('/call?flood');
  await service.terminate();
  assert.equal(service.child.exitCode, 1);
});

/** Each line says which worker wrote it. */
const WRITERS = `
  const fs = require('node:fs');
  console.log('loading');
  const reopened = process.env.FORKALL_DISABLE ? 1 : fs.openSync('/dev/stdout', 'w');
  globalThis.begin = () => void process.stdout.write('halves ');
  globalThis.write = () => {
    const n = process.env.FORKALL_WORKER_ID;
    process.stdout.write(n + '\\n');
    console.error('stderr ' + n);
    fs.writeSync(1, 'direct ' + n + '\\n');
    fs.writeSync(reopened, 'reopened ' + n + '\\n');
    require('node:child_process').execSync('echo subprocess ' + n, { stdio: 'inherit' });
  };`;

for (const [kind, prologue, env, loader] of [
  ['forks of a whole mold', '', {}, 'mold'],
  ['the first worker and forks of its copy', 'process.env.FORKALL_WORKER_ID;', {}, undefined],
  ['spawned workers', '', { FORKALL_DISABLE: '1' }, 'worker 2'],
] as const) {
  test(`${kind}: --tag-output names the worker in each line, however it is written`, async (t) => {
    const files = { 'app.cjs': release('one', WRITERS + prologue) };
    const service = await serve(t, { files, env, args: ['--tag-output'] });
    const writeInEach = async () => {
      await service.askEach(2, '/call?begin');
      return service.askEach(2, '/call?write');
    };
    const [first] = await writeInEach();
    if (kind !== 'spawned workers')
      await service.until('the spare', async () => (await service.status()).spare);
    process.kill(first!.pid, 'SIGKILL');
    await service.next('worker-died');
    await writeInEach();
    assert.equal((await service.cli('refork')).code, 0);
    await writeInEach();
    await service.stop();
    const lines = `${service.stdout}${service.stderr}`
      .split('\n')
      .filter((line) => line && !line.startsWith('{"time"'));
    const right =
      /^\[worker (\d)\] (?:(?:halves )*|stderr |direct |reopened |subprocess )\1$|^\[(?:mold|worker \d)\] loading$/;
    assert.deepEqual(
      lines.filter((line) => !right.test(line)),
      [],
    );
    for (const word of ['halves', 'stderr', 'direct', 'reopened', 'subprocess'])
      for (const n of [1, 2])
        assert.ok(lines.filter((line) => line.endsWith(`${word} ${n}`)).length >= 3, word);
    if (loader !== undefined) assert.ok(lines.includes(`[${loader}] loading`));
  });
}

test("what follows a private act while loading, or comes from a child hook, is the worker's", async (t) => {
  const forkall = JSON.stringify(join(root, 'dist/index.js'));
  const say = `console.log('I am', process.env.FORKALL_WORKER_ID)`;
  for (const prologue of [say, `require(${forkall}).atFork({ child: () => ${say} })`]) {
    const service = await serve(t, {
      files: { 'app.cjs': release('one', `${prologue};`) },
      args: ['--tag-output'],
    });
    await service.stop();
    assert.deepEqual(service.stdout.split('\n').sort(), ['', '[worker 1] I am 1', '[worker 2] I am 2']);
  }
});

test('with --log-format json a JSON object gains a field, and keeps its text', async (t) => {
  const text = '{"id":12345678901234567890,"é":"€"}\n{}\r\n{"worker":"mine"}\n{broken}\n[1]\n\nno end';
  const prologue = `console.log('{"a":1}'); globalThis.say = () => process.stdout.write(${JSON.stringify(text)});`;
  const service = await serve(t, {
    workers: 1,
    files: { 'app.cjs': release('one', prologue) },
    args: ['--tag-output'],
  });
  await service.get('/call?say');
  await service.stop();
  assert.deepEqual(service.stdout.split('\n'), [
    '{"a":1,"worker":0}',
    '{"id":12345678901234567890,"é":"€","worker":1}',
    '{"worker":1}\r',
    '{"worker":"mine","forkallWorker":1}',
    '[worker 1] {broken}',
    '[worker 1] [1]',
    '[worker 1] ',
    '[worker 1] no end',
    '',
  ]);
});

for (const [place, wrapper] of [
  ['a file', ['sh', '-c', 'exec "$@" > out', 'sh']],
  ['a terminal', ['sh', '-c', 'exec script -qfc "exec $*" out', 'sh']],
] as const) {
  test(`lines are tagged in ${place} too`, { skip: lacks('script') }, async (t) => {
    const files = {
      'app.cjs': `console.log('{"a":1}', process.env.FORKALL_WORKER_ID && ''); ${release('one')}`,
    };
    const args = ['--tag-output', '--log-format', 'text'];
    const service = new Service(t, { files, wrapper, args, env: { SHELL: '/bin/sh' } });
    const path = join(service.folder, 'out');
    const has = (n: number) =>
      existsSync(path) && readFileSync(path, 'utf8').includes(`[worker ${n}] {"a":1}`);
    await service.until('both lines', () => has(1) && has(2));
  });
}
