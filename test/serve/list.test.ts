import assert from 'node:assert/strict';
import { realpathSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Listing } from '../../dist/cli/list.js';
import { runOk, tempFolder } from '../helpers/run.ts';
import { command, release, serve, writeFiles } from './helpers/service.ts';

test('list shows each service once, with the release that it runs, and does not hang on a frozen one', async (t) => {
  const env = { TMPDIR: tempFolder(t) };
  const list = async (...args: string[]) =>
    (await runOk(process.execPath, [command, 'list', ...args], { env })).stdout;
  const listed = async (...args: string[]) => JSON.parse(await list('--json', ...args)) as Listing[];
  assert.equal(await list(), 'No service of this user is running.\n');
  assert.deepEqual(await listed(), []);

  const folder = realpathSync(
    writeFiles(tempFolder(t), { '1/app.cjs': release('one'), '2/app.cjs': release('two') }),
  );
  const [current, control] = [join(folder, 'current'), join(folder, 'c.sock')];
  symlinkSync('1', current);
  const shop = await serve(t, {
    env,
    entry: join(current, 'app.cjs'),
    args: ['--name', 'shop', '--control', control],
  });
  const blog = await serve(t, { env, workers: 1, args: ['--name', 'blog\x1b[2J'] });
  rmSync(current);
  symlinkSync('2', current);

  const [first, second, ...rest] = await listed('--control', control);
  assert.deepEqual([first!.pid, first!.workers, rest], [blog.child.pid, 1, []]);
  assert.ok(second!.memory! > 2 ** 20);
  assert.deepEqual(
    [second!.name, second!.directory, second!.addresses, second!.release, second!.workers],
    ['shop', shop.folder, (await shop.status()).addresses, join(folder, '1/app.cjs'), 2],
  );
  await shop.cli('reload');
  const table = await list();
  assert.match(table, /^NAME +PID +STATE +WORKERS +MEMORY +ADDRESSES +FOLDER +RELEASE\nblog\\u001b\[2J /);
  assert.match(
    table,
    new RegExp(`^shop +${shop.child.pid} +serving +2/2 .* MB .*:${shop.port} .*/2/app.cjs$`, 'm'),
  );

  blog.signal('SIGSTOP');
  const states = (await listed()).map(({ pid, state }) => [pid, state]);
  assert.deepEqual(states, [
    [shop.child.pid, 'serving'],
    [blog.child.pid, 'unresponsive'],
  ]);
});
