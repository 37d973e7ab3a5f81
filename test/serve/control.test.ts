// The commands find their service, and no other.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { run, tempFolder } from '../helpers/run.ts';
import { command, serve } from './helpers/service.ts';

const folderName = `forkall-${process.getuid!()}`;

test('the commands keep working after a cleaner has emptied the temporary folder', async (t) => {
  const TMPDIR = tempFolder(t);
  const service = await serve(t, { workers: 1, env: { TMPDIR } });
  for (const round of [1, 2]) {
    rmSync(join(TMPDIR, folderName), { recursive: true });
    await service.until(
      `the socket to be back (${round})`,
      async () => (await service.cli('status')).code === 0,
    );
  }
  assert.equal((await service.cli('stop')).code, 0);
  assert.deepEqual(readdirSync(join(TMPDIR, folderName)), []);
});

const squatters: Record<string, (path: string, elsewhere: string) => void> = {
  'a folder that all may write to': (path) => (mkdirSync(path), chmodSync(path, 0o777)),
  'a link to another folder': (path, elsewhere) => symlinkSync(elsewhere, path),
};
for (const [what, make] of Object.entries(squatters)) {
  test(`${what} in the usual place neither blocks the commands nor gets the socket`, async (t) => {
    const TMPDIR = tempFolder(t);
    make(join(TMPDIR, folderName), tempFolder(t));
    const service = await serve(t, { workers: 1, env: { TMPDIR } });
    assert.equal((await service.status()).pid, service.child.pid);
    assert.deepEqual(readdirSync(join(TMPDIR, folderName)), []);
    assert.equal((await service.cli('stop')).code, 0);
  });
}

test('stop never takes another service for the one that is meant', async (t) => {
  const env = { TMPDIR: tempFolder(t) };
  const control = join(env.TMPDIR, 'shop.sock');
  const shop = await serve(t, { workers: 1, env, args: ['--name', 'shop', '--control', control] });
  const elsewhere = (args: string[], more = {}) =>
    run(process.execPath, [command, ...args], { cwd: tempFolder(t), env: { ...env, ...more } });

  assert.match((await elsewhere(['stop'])).stderr, /No service was started here.*ERR_SERVE_AMBIGUOUS/);
  assert.match((await elsewhere(['status'])).stdout, /^shop /);
  const named = await elsewhere(['stop', 'blog'], { FORKALL_CONTROL: control });
  assert.match(named.stderr, /FORKALL_CONTROL leads to shop .* not to blog/);
  assert.equal(named.code, 1);

  const blog = await serve(t, { workers: 1, env, args: ['--name', 'blog'] });
  shop.signal('SIGSTOP');
  const frozen = await shop.cli('stop');
  shop.signal('SIGCONT');
  assert.match(frozen.stderr, /does not answer/);
  assert.equal((await run(process.execPath, [command, 'stop'], { cwd: shop.folder, env })).code, 0);
  assert.equal(await shop.ended(), 0);
  assert.equal((await blog.status()).state, 'serving');
});
