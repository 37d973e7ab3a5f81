import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { parseEnv } from 'node:util';
import { readEnvironment } from '../../dist/cli/env-files.js';
import { nodes } from '../helpers/nodes.ts';
import { run, tempFolder } from '../helpers/run.ts';
import { command, program, release, serve } from '../serve/helpers/service.ts';

const CLEAN = 'FIRST=one\n# café\nNAME="Zoë"\nKEY="two\nlines"\nLAST=end\n';
const WINDOWS = CLEAN.replaceAll('\n', '\r\n');

function read(t: TestContext, content: string | Buffer) {
  const path = join(tempFolder(t), '.env');
  writeFileSync(path, content);
  const { FIRST, NAME, KEY, LAST } = readEnvironment([path]);
  return [FIRST, NAME, KEY, LAST];
}

for (const [name, content] of Object.entries({
  'a clean file': CLEAN,
  'CRLF with a byte-order mark': `\uFEFF${WINDOWS}`,
  'lines of spaces, and indented ones': CLEAN.replace('# ', '  \n\t# ').replace('LAST=', ' \n  LAST = '),
  'CR alone': CLEAN.replaceAll('\n', '\r'),
  'UTF-16LE': Buffer.from(`\uFEFF${WINDOWS}`, 'utf16le'),
  'UTF-16BE': Buffer.from(`\uFEFF${WINDOWS}`, 'utf16le').swap16(),
  'UTF-16 without its mark': Buffer.from(WINDOWS, 'utf16le'),
  'two files joined by copy': `\uFEFF${WINDOWS.replace('LAST', '\uFEFFLAST').trimEnd()}\x1a`,
})) {
  test(`${name} is read`, (t) => assert.deepEqual(read(t, content), ['one', 'Zoë', 'two\nlines', 'end']));
}

test("the syntax is that of Node's own parser", (t) => {
  const lines = [
    'export FIRST=a=b # note',
    String.raw`NAME="a\nb # c" # note`,
    String.raw`KEY='a\n"b"'`,
    'LAST=',
    '#LAST=x',
  ];
  for (const content of [
    lines.join('\n'),
    'FIRST=`a"b`\nNAME="open\nKEY=1\nKEY=2\nno assignment\nLAST= a b ',
  ]) {
    const { FIRST, NAME, KEY, LAST } = parseEnv(content) as Record<string, string>;
    assert.deepEqual(read(t, content), [FIRST, NAME, KEY, LAST]);
  }
});

test('a value in a legacy code page is refused by its line', (t) => {
  assert.throws(() => read(t, Buffer.from(WINDOWS, 'latin1')), {
    code: 'ERR_SERVE_ENV_FILE',
    message: /^Line 3 /,
  });
});

test('env files are read again at a reload, and the real environment wins', async (t) => {
  const service = await serve(t, {
    files: { 'app.cjs': release('one'), 'a.env': 'A=1\nB=1\nREAL=file\nGONE=1', 'b.env': 'B=2' },
    args: ['--env-file', 'a.env', '--env-file', 'b.env'],
    env: { REAL: 'real' },
  });
  const values = () =>
    Promise.all(['A', 'B', 'REAL', 'GONE'].map(async (name) => (await service.get(`/env?${name}`)).value));
  assert.deepEqual(await values(), ['1', '2', 'real', '1']);
  service.write('a.env', 'A=new');
  assert.equal((await service.cli('reload')).code, 0);
  assert.deepEqual(await values(), ['new', '2', 'real', undefined]);
  service.write('a.env', Buffer.from('A=\xe9', 'latin1'));
  assert.match((await service.cli('reload')).stderr, /ERR_SERVE_ENV_FILE/);
  assert.deepEqual(await values(), ['new', '2', 'real', undefined]);
});

for (const node of nodes) {
  const PATH = `${dirname(node.path)}:${process.env.PATH}`;

  test(`Node ${node.major}: the command reads an env file itself, and node does not`, async (t) => {
    const missing = await run(command, ['serve', program('app.cjs'), '--env-file', 'no-such.env'], {
      env: { PATH },
    });
    assert.match(missing.stderr, /no-such\.env.*ERR_SERVE_ENV_FILE/);
    assert.equal(missing.code, 2);

    const service = await serve(t, {
      forkall: [command],
      args: ['--env-file', '.env'],
      env: { PATH, 'odd.name': 'a b\n=c' },
      files: {
        'app.cjs': release('one'),
        'tracer.cjs': 'console.log(`traced ${process.pid}`);',
        '.env': 'NODE_OPTIONS="--require ./tracer.cjs"\nFORKALL_NAME=shop\nFORKALL_WORKERS=9',
      },
    });
    const { name, wantedWorkers, pid } = await service.status();
    assert.deepEqual([name, wantedWorkers, pid], ['shop', 2, service.child.pid]);
    assert.match(service.stdout, /^traced/);
    assert.ok(!service.stdout.includes(`traced ${pid}\n`), 'the preload ran in the monitor');
    assert.equal((await service.get('/env?odd.name')).value, 'a b\n=c');
  });
}

test('an env file that is a pipe lasts through a reload', async (t) => {
  const wrapper = ['bash', '-c', 'exec "$@" --env-file <(echo SECRET=kept)', 'bash'];
  const service = await serve(t, { wrapper, forkall: [command] });
  assert.equal((await service.cli('reload')).code, 0);
  assert.equal((await service.get('/env?SECRET')).value, 'kept');
});

test('what no process could be started with is refused, by the name of the variable', (t) => {
  const many = Array.from({ length: 500_000 }, (_, index) => `KEY_${index}=1`).join('\n');
  const refusal = (message: RegExp) => ({ code: 'ERR_SERVE_ENV_FILE', message });
  assert.throws(() => read(t, `A=1\nHUGE=${'x'.repeat(200_000)}`), refusal(/^HUGE .* 128 KB/));
  assert.throws(() => read(t, many), refusal(/^KEY_10000 .* 10000 variables/));
  assert.equal(read(t, `FIRST=${'x'.repeat(130_000)}`)[0]!.length, 130_000);
});

test('a line that is meant to set a variable and would not is refused, without its value', (t) => {
  for (const line of [
    'NAME: secret',
    'NAME:secret',
    '  "NAME": "secret=",',
    'set NAME=secret',
    '- NAME=secret',
  ]) {
    assert.throws(() => read(t, `KEY="a\nb"\n${line}\n`), {
      code: 'ERR_SERVE_ENV_FILE',
      message: /^Line 3 of \S+ env file \S+ sets nothing\. Write NAME=value, or begin a comment with #\.$/,
    });
  }
  const harmless =
    '[section]\nDatabase:\nhttps://example.com\n// NAME = x\nKEY="a\nNAME: b"\nodd:name=1\nLAST=a: b';
  assert.deepEqual(read(t, harmless), [undefined, undefined, 'a\nNAME: b', 'a: b']);
});

test('a legacy code page is refused also in a line of a value that looks like a comment', (t) => {
  assert.throws(() => read(t, Buffer.from('KEY="a\n# é"', 'latin1')), { message: /^KEY .* not UTF-8/ });
  assert.equal(read(t, Buffer.from('# é\nFIRST=a', 'latin1'))[0], 'a');
});

test('a megabyte of any filler is read within the deadline', async (t) => {
  const path = join(tempFolder(t), '.env');
  for (const filler of ['\u2028', ' ', 'a', 'a ', 'export ', '"', '\n']) {
    writeFileSync(path, `FORKALL_WORKERS=none\n${filler.repeat(1e6 / Buffer.byteLength(filler))}`);
    const { stderr } = await run(command, ['serve', 'app.js', '--env-file', path]);
    assert.match(stderr, /FORKALL_WORKERS=none is not valid/);
  }
});
