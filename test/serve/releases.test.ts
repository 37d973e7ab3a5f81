// As deploy/app.service runs it: from a link to the present release, which has its own copy of forkall.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { run, tempFolder } from '../helpers/run.ts';
import { modes, release, serve } from './helpers/service.ts';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as { version: string };

function deploy(top: string, name: string, version = manifest.version): void {
  const modules = join(top, name, 'node_modules');
  mkdirSync(join(modules, '.bin'), { recursive: true });
  const filter = (path: string) => !path.includes('/dist/cjs');
  cpSync(join(root, 'dist'), join(modules, 'forkall/dist'), { recursive: true, filter });
  writeFileSync(join(modules, 'forkall/package.json'), JSON.stringify({ ...manifest, version }));
  for (const other of ['bytes', 'commander', 'ms'])
    symlinkSync(join(root, 'node_modules', other), join(modules, other));
  symlinkSync('../forkall/dist/cli/main.js', join(modules, '.bin/forkall'));
  writeFileSync(join(top, name, 'app.cjs'), release(name));
  rmSync(join(top, 'current'), { force: true });
  symlinkSync(name, join(top, 'current'));
}

for (const { mode, env } of modes) {
  test(`${mode}: reloads go on after the first release is deleted; another forkall works or is refused`, async (t) => {
    const top = tempFolder(t);
    const cwd = join(top, 'current');
    deploy(top, 'one');
    const forkall = [process.execPath, join(cwd, 'node_modules/.bin/forkall')];
    const service = await serve(t, { cwd, forkall, workers: 1, env: { ...env, PWD: cwd } });
    const reload = async () => [(await service.cli('reload')).stderr, (await service.get()).version] as const;

    deploy(top, 'two', '99.0.0');
    assert.deepEqual(await reload(), ['', 'two']);
    deploy(top, 'three');
    for (const old of ['one', 'two']) rmSync(join(top, old), { recursive: true });
    assert.deepEqual(await reload(), ['', 'three']);
    assert.equal((await service.cli('refork')).code, 0);

    deploy(top, 'four', '99.0.0');
    const [complaint, version] = await reload();
    assert.match(complaint, /the release has version 99\.0\.0\. Restart the service\. \[ERR_SERVE_VERSION\]/);
    assert.equal(version, 'three');

    deploy(top, 'five');
    const buildId = join(cwd, 'node_modules/forkall/dist/build-id');
    for (const change of [() => writeFileSync(buildId, 'other'), () => rmSync(buildId)]) {
      change();
      const [stderr, serving] = await reload();
      assert.match(stderr, /the release has another build\. Restart the service\. \[ERR_SERVE_VERSION\]/);
      assert.equal(serving, 'three');
    }
    assert.equal((await service.cli('stop')).code, 0);
  });
}

test("a build's id changes with its code and its file names, and not with its comments", async (t) => {
  const idOf = async (name: string, code: string): Promise<string> => {
    const folder = tempFolder(t);
    writeFileSync(join(folder, name), code);
    const script = `import('./scripts/build-id.js').then(({ buildId }) => console.log(buildId(process.argv[1])))`;
    const { stdout } = await run(process.execPath, ['-e', script, folder], { cwd: root });
    assert.match(stdout, /^[\da-f]{64}\n$/);
    return stdout;
  };
  const id = await idOf('main.js', "/** Old. */ send({ type: 'ping' });");
  assert.equal(await idOf('main.js', "// New.\nsend({\n  /** New. */\n  type: 'ping',\n});"), id);
  assert.notEqual(await idOf('main.js', "send({ type: 'pong' });"), id);
  assert.notEqual(await idOf('moved.js', "send({ type: 'ping' });"), id);
});
