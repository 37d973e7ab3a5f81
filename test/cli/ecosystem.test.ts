import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { readApp } from '../../dist/cli/ecosystem/app.js';
import { tempFolder } from '../helpers/run.ts';
import { release, serve, Service } from '../serve/helpers/service.ts';

function read(t: TestContext, name: string, content: string | Buffer, app?: string, block?: string) {
  const folder = tempFolder(t);
  mkdirSync(join(folder, 'api'));
  writeFileSync(join(folder, 'app.js'), '');
  writeFileSync(join(folder, name), content);
  return readApp(join(folder, name), folder, app, block);
}

const json = (fields: object) => JSON.stringify({ apps: [{ script: 'app.js', ...fields }] });

test('the chosen app runs with its block, and each ignored key is named', async (t) => {
  const ecosystem = `process.env.FROM_DOTENV = 'loaded';
    module.exports = { deploy: {}, apps: [
      { name: 'jobs', script: 'missing.js' },
      { name: 'api', cwd: 'api', script: 'main.cjs', args: '--to "a b"', instances: 3, exec_mode: 'cluster',
        node_args: '--stack-trace-limit=33', out_file: 'out.log', cron_restart: '0 0 * * *',
        env: { A: 1, B: 'env', UNSET: undefined }, env_production: { B: 'production' }, env_test: { A: 2 } },
    ] };`;
  const facts = `globalThis.facts = [process.argv.slice(2), Error.stackTraceLimit, require('node:path').basename(process.cwd()),
    ...['A', 'B', 'UNSET', 'FROM_DOTENV'].map((name) => process.env[name])];`;
  const service = await serve(t, {
    entry: 'ecosystem.config.js',
    args: ['--app', 'api', '--env', 'production'],
    env: { FORKALL_WORKERS: '', B: 'real' },
    files: { 'ecosystem.config.js': ecosystem, 'api/main.cjs': release('one', facts) },
  });
  const expected = [['--to', 'a b'], 33, 'api', '1', 'production', null, 'loaded'];
  assert.deepEqual((await service.askEach(3, '/global?facts'))[0]!.value, expected);
  assert.match(service.events('ecosystem')[0]!.message, /ignored: out_file, cron_restart, deploy\./);
  assert.equal((await service.cli('reload', 'ecosystem.config.js')).code, 0);
  assert.deepEqual((await service.get('/global?facts')).value, expected);
  assert.equal((await service.status()).name, 'api');
  assert.equal((await service.cli('stop')).code, 0);
});

test('a flag wins over the file, and a program with a name like its is still a program', async (t) => {
  const files = { 'ecosystem.json': json({ script: 'app.cjs', instances: 5 }), 'app.cjs': release('one') };
  assert.equal(
    (await new Service(t, { files, entry: 'ecosystem.json', args: ['-w', '1'] }).ready()).workers,
    1,
  );
  for (const entry of ['app.config.cjs', 'ecosystem.cjs']) {
    const service = await serve(t, { entry, workers: 1, files: { [entry]: release(entry) } });
    assert.equal((await service.get()).version, entry);
  }
});

test('a file that cannot be used ends the command with status 2', async (t) => {
  const service = new Service(t, { entry: 'ecosystem.json', files: { 'ecosystem.json': '{' } });
  assert.equal(await service.ended(), 2);
  assert.match(service.stderr, /is not JSON.*ERR_SERVE_ECOSYSTEM/);
});

test("pm2's keys become options, in pm2's units", (t) => {
  const fields = {
    name: 'api',
    instances: '2',
    watch: ['src'],
    max_memory_restart: '1G',
    kill_timeout: 1600,
  };
  const more = { wait_ready: 'true', listen_timeout: '8000', min_uptime: '2s', log_type: 'json', port: 81 };
  const app = read(t, 'ecosystem.json', json({ ...fields, ...more, interpreter: './node_modules/.bin/tsx' }));
  assert.deepEqual(app.settings, {
    name: 'api',
    workers: { min: 2, max: 2 },
    watch: true,
    watchList: { directory: dirname(app.file), paths: ['src'], ignored: [], delay: 0 },
    maxMemory: 2 ** 30,
    handlerTimeout: 1600,
    waitReady: true,
    readyTimeout: 8000,
    startTimeout: 38_000,
    stableAfter: 2000,
    logFormat: 'json',
  });
  assert.deepEqual(
    [app.variables, app.program([]).nodeFlags, app.notices],
    [{ PORT: '81' }, ['--import', 'tsx', '--enable-source-maps'], []],
  );
});

test('--env with no such block is pointed out, and the app runs with "env"', (t) => {
  const app = read(t, 'pm2.json', json({ env: { A: 1 }, env_production: { A: 2 } }), undefined, 'prod');
  assert.deepEqual(app.variables, { A: '1' });
  assert.match(app.notices[0]!.message, /no "env_prod".*It has: env_production/);
});

test("arguments after -- reach the program, and not the app's package manager", (t) => {
  const app = read(t, 'pm2.json', json({ script: 'npm', args: 'start' }));
  writeFileSync(join(dirname(app.file), 'package.json'), '{ "scripts": { "start": "node app.js" } }');
  assert.deepEqual(app.program(['--port', '80']).args, ['--port', '80']);
});

const plain = json({ env: { NAME: 'Zoë' } });
const forms: [what: string, name: string, content: string | Buffer][] = [
  ['CommonJS', 'ecosystem.config.cjs', `module.exports = ${plain}`],
  ['an ES module', 'ecosystem.config.mjs', `export default ${plain}`],
  ['a named export', 'ecosystem.config.mjs', `export const { apps } = ${plain}`],
  ['a bare list', 'process.json', '[{ "script": "app.js", "env": { "NAME": "Zoë" } }]'],
  [
    'one app, with comments and loose quotes',
    'pm2.json',
    "// api\n{ script: 'app.js', env: { NAME: 'Zoë' }, } // end",
  ],
  ['YAML in UTF-16', 'pm2.yml', Buffer.from('\uFEFFscript: app.js\r\nenv:\r\n  NAME: Zoë\r\n', 'utf16le')],
  [
    'a script with a comment in Latin-1',
    'pm2.config.cjs',
    Buffer.concat([Buffer.from('/* é */', 'latin1'), Buffer.from(`module.exports = ${plain}`)]),
  ],
  ['JSON with a byte-order mark', 'ecosystem.json', `\uFEFF${plain}\r\n`],
  ['JSON in UTF-16', 'ecosystem.json', Buffer.from(`\uFEFF${plain}`, 'utf16le')],
];
for (const [what, name, content] of forms) {
  test(`${what} is read`, (t) => {
    const { variables, settings } = read(t, name, content);
    assert.deepEqual([variables, settings], [{ NAME: 'Zoë' }, {}]);
  });
}

const two = '[{ "name": "a", "script": "app.js" }, { "script": "b.js" }]';
const refusals: [complaint: RegExp, content: string | Buffer, app?: string][] = [
  [/Choose with --app: a, b/, two],
  [/none of its apps .* c\. They are: a, b/, two, 'c'],
  [/has no apps/, '{ "apps": [] }'],
  [/no "script"\. Its keys are: Script/, '{ "Script": "app.js" }'],
  [/"instances": "1,5" is not valid/, json({ instances: '1,5' })],
  [/"kill_timeout": "5,000" is not valid/, json({ kill_timeout: '5,000' })],
  [/"interpreter": "python3" is not valid/, json({ interpreter: 'python3' })],
  [/run\.sh is not a program for Node/, json({ script: 'run.sh' })],
  [/"cwd", gone, is not a folder/, json({ cwd: 'gone' })],
  [/ID has more digits/, '{ "script": "app.js", "env": { "ID": 123456789012345678901 } }'],
  [/BIG .* 128 KB/, json({ env: { BIG: 'x'.repeat(200_000) } })],
  [/Line 1 .* not UTF-8/, Buffer.from(plain, 'latin1')],
  [/is not JSON/, `${plain},${plain}`],
];
for (const [message, content, app] of refusals) {
  test(`refused: ${message.source}`, (t) => {
    assert.throws(() => read(t, 'ecosystem.json', content, app), {
      code: 'ERR_SERVE_ECOSYSTEM',
      message,
    });
  });
}

test('a script that throws or exits is refused with the reason', (t) => {
  assert.throws(
    () => read(t, 'ecosystem.config.cjs', "require('not-installed')"),
    /Cannot find module 'not-installed'/,
  );
  assert.throws(() => read(t, 'ecosystem.config.cjs', 'process.exit(3)'), /ended with status 3/);
});

const script = `module.exports = ${plain}`;
const unreadable: [what: string, name: string, content: string | Buffer, complaint: RegExp][] = [
  ['a script in Latin-1', 'pm2.config.cjs', Buffer.from(script, 'latin1'), /not UTF-8/],
  ['a script in UTF-16', 'pm2.config.cjs', Buffer.from(`\uFEFF${script}`, 'utf16le'), /not UTF-8/],
  ['YAML in Latin-1', 'pm2.yml', Buffer.from('script: app.js\nname: Zoë', 'latin1'), /Line 2 .* not UTF-8/],
  [
    'a block of YAML in Latin-1',
    'pm2.yml',
    Buffer.from('script: app.js\nname: |\n  # Zoë', 'latin1'),
    /not UTF-8/,
  ],
  ['YAML with a tab', 'pm2.yml', 'apps:\n\t- script: secret', /not YAML: Tabs .* line 2, column 1\.$/],
  ['YAML of 300 KB', 'pm2.yml', 'a: 1\n'.repeat(60_000), /256 KB/],
  ['YAML nested 100,000 deep', 'pm2.yml', '['.repeat(100_000), /not YAML/],
  [
    'YAML whose aliases multiply',
    'pm2.yml',
    `a0: &a0 [x]\n${Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n')}`,
    /alias count/,
  ],
  ['a time of a million digits', 'pm2.json', json({ min_uptime: '1'.repeat(1e6) }), /"min_uptime".* 7 days/],
];
for (const [what, name, content, message] of unreadable) {
  test(`${what} is refused with the cause`, (t) => {
    assert.throws(() => read(t, name, content), { code: 'ERR_SERVE_ECOSYSTEM', message });
  });
}
