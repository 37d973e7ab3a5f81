// What may be given in place of a file: a package's command, or a script of package.json.
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { resolveProgram } from '../../dist/cli/entry/resolve.js';
import { tempFolder } from '../helpers/run.ts';
import { release, serve } from '../serve/helpers/service.ts';

function project(t: TestContext, scripts: object = {}): string {
  const folder = tempFolder(t);
  const files = {
    'package.json': JSON.stringify({ scripts, bin: { own: 'bin/own.js' } }),
    'bin/own.js': '',
    'server.js': '',
    'web/package.json': '{}',
    'node_modules/kit/cli.cjs': release('one', 'globalThis.args = process.argv.slice(2);'),
    'node_modules/.bin/shimmed': '#!/bin/sh\nexec node  "$basedir/../kit/cli.cjs" "$@"\n',
  };
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  symlinkSync('../kit/cli.cjs', join(folder, 'node_modules/.bin/kit'));
  return folder;
}

test("a package's command is served from a folder below it, with the flags that are not ours", async (t) => {
  const args = ['start', '-p', '3000', '--workers', '1', '--', '--watch'];
  const service = await serve(t, { cwd: join(project(t), 'web'), entry: 'kit', args });
  assert.deepEqual((await service.get('/global?args')).value, ['start', '-p', '3000', '--watch']);
  const { name, wantedWorkers } = await service.status();
  assert.deepEqual([name, wantedWorkers], ['kit', 1]);
  assert.equal((await service.cli('reload', 'kit')).code, 0);
});

test('commands and plain scripts lead to the file that node would run', (t) => {
  const folder = project(t, {
    start: 'npm run serve -- -x',
    serve: 'cross-env MODE="a b" node -r dotenv/config --no-warnings server "two words"',
    kit: 'kit start',
  });
  const resolve = (entry: string, ...args: string[]) => {
    const found = resolveProgram(folder, entry, args);
    return [...found.nodeFlags, found.entry.slice(folder.length + 1), ...found.args];
  };
  assert.deepEqual(resolve('shimmed', 'go'), ['node_modules/kit/cli.cjs', 'go']);
  assert.deepEqual(resolve('own'), ['bin/own.js']);
  assert.deepEqual(resolve('npx', 'kit', 'go'), ['node_modules/.bin/kit', 'go']);
  assert.equal(
    resolveProgram('/', 'npx', ['--prefix', folder, 'kit']).entry,
    join(folder, 'node_modules/.bin/kit'),
  );
  assert.deepEqual(resolve('yarn', 'kit', '-p'), ['node_modules/.bin/kit', 'start', '-p']);
  assert.deepEqual(resolve('npm', 'start'), [
    '-r',
    'dotenv/config',
    '--no-warnings',
    'server',
    'two words',
    '-x',
  ]);
  assert.equal(resolveProgram(folder, 'npm', ['start']).variables.MODE, 'a b');
});

test('a script that is more than one plain command is refused', (t) => {
  const scripts = {
    both: 'tsc && node server',
    port: 'kit -p "$PORT"',
    prego: 'tsc',
    go: 'kit',
    loop: 'npm run loop',
  };
  const folder = project(t, scripts);
  const problems = {
    both: /needs a shell/,
    port: /needs a shell/,
    go: /"prego"/,
    loop: /itself/,
    gone: /no script/,
  };
  for (const [name, message] of Object.entries(problems)) {
    assert.throws(() => resolveProgram(folder, 'npm', ['run', name]), {
      code: 'ERR_ENTRY_NOT_FOUND',
      message,
    });
  }
});
