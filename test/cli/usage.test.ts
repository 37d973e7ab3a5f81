import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { usableCpus } from '../../dist/ipc/cpu-limit.js';
import { nodes, root } from '../helpers/nodes.ts';
import { run } from '../helpers/run.ts';
import { command, program, serve, Service } from '../serve/helpers/service.ts';

const forkall = (args: string[], env = {}) => run(process.execPath, [command, ...args], { env });
const entry = program('app.cjs');

test('--version works on every Node', async () => {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as { version: string };
  for (const node of nodes)
    assert.equal((await run(node.path, [command, '--version'])).stdout, `${version}\n`);
});

test('--help lists the commands, and the guide lists every option of serve', async () => {
  const { code, stdout } = await forkall(['--help']);
  assert.equal(code, 0);
  for (const name of ['serve', 'status', 'reload', 'refork', 'scale', 'stop', 'doctor']) {
    assert.match(stdout, new RegExp(`^  ${name} `, 'm'));
  }
  const guide = readFileSync(join(root, 'docs/serve.md'), 'utf8');
  const options = [...(await forkall(['serve', '--help'])).stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)];
  assert.ok(options.length > 10);
  for (const [, option] of options) assert.ok(option === '--help' || guide.includes(`\`${option}`), option);
});

const refusals: [args: string[], complaint: RegExp, env?: object][] = [
  [[], /Usage: forkall/],
  [['serv'], /Did you mean serve\?/],
  [['app.js'], /Did you mean "forkall serve app\.js"\?/],
  [['serve', entry, '--wrokers', '2'], /Did you mean --workers\?/],
  [['status', '--jsno'], /Did you mean --json\?/],
  [['serve'], /missing required argument 'entry'/],
  [['serve', 'no\nsuch.js'], /no program at .*no\\nsuch\.js.*ERR_ENTRY_NOT_FOUND/],
  [['serve', entry, '--workers', '0'], /--workers.*from 1 to.*or auto/],
  [['start', entry, '-i', '4'], /pm2's "start" is "forkall serve"/],
  [['serve', entry, '--max-memory-restart', '1G'], /pm2's --max-memory-restart is --max-memory\./],
  [['serve', entry, '--env', 'production'], /choose from an ecosystem file/],
  [['serve', 'nest', 'start'], /process of its own.*dist\/main\.js/],
  [['serve', 'no-such-command'], /no program at .*package's command/],
  [['serve', entry, '--drain-timeout', '30'], /--drain-timeout.*its unit/],
  [['serve', entry, '--max-memory', '512'], /--max-memory.*512M/],
  [['serve', entry, '--metrics', '70000'], /--metrics.*host:port/],
  [['serve', entry, '--log-format', 'xml'], /text, json/],
  [['serve', entry, '--node-arg', 'other.js'], /not a flag/],
  [['serve', entry], /no-such\.env.*ERR_SERVE_ENV_FILE/, { FORKALL_ENV_FILE: 'no-such.env' }],
  [['serve', entry], /FORKALL_WORKERS=many is not valid/, { FORKALL_WORKERS: 'many' }],
  [['serve', entry], /FORKALL_WATCH=maybe is not valid/, { FORKALL_WATCH: 'maybe' }],
  [['serve', entry, '--drain-timeout', '1'.repeat(40_000)], /^.{0,600}at most 7 days/],
  [['serve', entry], /^.{0,600}at most 7 days/, { FORKALL_MIN_UPTIME: '1'.repeat(40_000) }],
  [['serve', entry], /WEB_CONCURRENCY=many is not valid/, { WEB_CONCURRENCY: 'many' }],
  [['ls'], /pm2's "ls" is "forkall list"/],
  [['scale', '1.5'], /whole number/],
];
for (const [args, complaint, env] of refusals) {
  test(`status 2, with ${complaint.source}`, async () => {
    const { code, stderr } = await forkall(args, env);
    assert.match(stderr, complaint);
    assert.equal(code, 2);
  });
}

test('variables set options, and flags win over them', async (t) => {
  const env = { FORKALL_WORKERS: '5', FORKALL_NAME: 'shop', FORKALL_FORK: '0', FORKALL_MAX_MEMORY: '' };
  const { wantedWorkers, name, mode } = await (await serve(t, { env, args: ['--workers', '1'] })).status();
  assert.deepEqual([wantedWorkers, name, mode], [1, 'shop', 'spawn']);
});

test("pm2's ways to count workers work", async (t) => {
  const cpus = usableCpus();
  const counts = { '-i 3': 3, '-i 0': cpus, '-i -1': Math.max(1, cpus - 1), '--workers MAX': cpus };
  for (const [flag, workers] of Object.entries(counts)) {
    const service = new Service(t, { workers: 7, args: flag.split(' ') });
    assert.equal((await service.ready()).workers, workers, flag);
    await service.stop();
  }
});

test('a list of reforks that falls, or that looks like one number, is pointed out', async (t) => {
  const advice = {
    '1,500': /1, then 500\. For one number, write 1500/,
    '5000,20': /It falls/,
    '1000,5000,off': /^$/,
  };
  for (const [list, expected] of Object.entries(advice)) {
    const service = await serve(t, { workers: 1, args: ['--refork-after', list] });
    assert.match(service.events('option')[0]?.message ?? '', expected);
    await service.stop();
  }
});
