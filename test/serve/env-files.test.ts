import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { parseEnv } from 'node:util';
import { readEnvironment } from '../../dist/serve/monitor/host/env-files.js';
import { tempFolder } from '../helpers/run.ts';
import { release, serve } from './helpers/service.ts';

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
