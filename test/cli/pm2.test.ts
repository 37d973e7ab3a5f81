// An ecosystem file means what it means to pm2, which is the control.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { readApp } from '../../dist/cli/ecosystem/app.js';
import { orElse } from '../../dist/errors.js';
import { root } from '../helpers/nodes.ts';
import { tempFolder } from '../helpers/run.ts';
import { supervise } from '../helpers/supervisor.ts';
import { release, serve, writeFiles } from '../serve/helpers/service.ts';

const json = JSON.stringify;
const PM2 = join(root, 'test/cli/node_modules/pm2/bin/pm2-runtime');

/** pm2 also gives the program its settings, as variables. */
const APP = `const pick = (names) => Object.fromEntries(names.split(' ').map((name) => [name, process.env[name] ?? null]));
  globalThis.facts = {
    // In cluster mode, pm2-runtime's own arguments come first.
    args: process.argv.slice(process.argv[2] === 'start' ? (process.argv[4] === '--env' ? 6 : 4) : 2),
    variables: pick('PORT A B C name'),
    hasSourceMaps: process.sourceMapsEnabled,
    stackTraceLimit: Error.stackTraceLimit,
  };
  if (process.env.PM2_HOME) {
    const settings = pick('exec_mode kill_timeout listen_timeout min_uptime max_memory_restart wait_ready');
    require('node:fs').writeFileSync('facts', JSON.stringify({ facts, settings }));
  }
  // It runs under both at once.
  process.env.PORT = '0';
  process.send('ready');`;

async function underPm2(t: TestContext, cwd: string, args: string[]) {
  const env = {
    PM2_HOME: join(cwd, '.pm2'),
    PM2_DISCRETE_MODE: 'true',
    PM2_DISABLE_VERSION_CHECK: 'true',
    A: 'real',
  };
  const pm2 = supervise(t, [process.execPath, PM2, 'start', ...args], { cwd, env });
  const found = await pm2.whileRunning('the app to start', () =>
    orElse(
      () =>
        JSON.parse(readFileSync(join(cwd, 'facts'), 'utf8')) as {
          facts: object;
          settings: Record<string, string | null>;
        },
    ),
  );
  await pm2.terminate('SIGINT');
  return found;
}

const CASES: [title: string, name: string, content: string, block?: string][] = [
  [
    '"port", quotes in "args", "command" and camelCase',
    'pm2.json',
    json({
      command: 'app.cjs',
      port: 81,
      env: { PORT: 82, B: { a: 1 } },
      args: `--title="a b" 'c d' it's "" x\\ y`,
      nodeArgs: '--stack-trace-limit=33',
      execMode: 'cluster',
      killTimeout: 4000,
      listenTimeout: '9000',
      waitReady: true,
      minUptime: '24h',
      maxMemoryRestart: '1G',
    }),
  ],
  [
    "a block, its name and deploy's variables",
    'pm2.json',
    json({
      apps: [
        {
          name: 'api',
          script: 'app.cjs',
          instances: 1,
          port: 81,
          env: { B: 'env' },
          env_live: { name: 'live', C: 'block', PORT: 83 },
        },
      ],
      deploy: { live: { env: { A: 'deploy', B: 'deploy', C: 'deploy' } } },
    }),
    'live',
  ],
  [
    'zeros, and --env with no such block',
    'pm2.json',
    json({
      script: 'app.cjs',
      name: 'api',
      append_env_to_name: true,
      port: 0,
      kill_timeout: 0,
      listen_timeout: 0,
      min_uptime: 0,
      max_memory_restart: 0,
      disable_source_map_support: true,
      env: { B: 0 },
    }),
    'live',
  ],
  [
    'YAML, with a merge',
    'process.yml',
    `common: &common\n  A: yes\n  B: 1.50\napps:\n  - script: ./app.cjs\n    exec_mode: fork\n    instances: 1\n    source_map_support: true\n    args: [--to, a b]\n    env:\n      <<: *common\n      C: "007"\n`,
  ],
];

for (const [title, name, content, block] of CASES) {
  test(title, async (t) => {
    const files = { [name]: content, 'app.cjs': release('one', APP) };
    const args = block === undefined ? [] : ['--env', block];
    const folder = writeFiles(tempFolder(t), files);
    const [pm2, service] = await Promise.all([
      underPm2(t, folder, [name, ...args]),
      serve(t, { files, entry: name, args, workers: 1, env: { A: 'real' } }),
    ]);
    assert.deepEqual((await service.get('/global?facts')).value, pm2.facts);
    assert.equal((await service.status()).name, (await service.get('/env?name')).value);
    await service.stop();

    const { settings, isForkMode } = readApp(join(folder, name), folder, undefined, block);
    const shown = (key: string) => settings[key]?.toString() ?? null;
    assert.deepEqual(
      {
        exec_mode: isForkMode ? 'fork_mode' : 'cluster_mode',
        kill_timeout: shown('handlerTimeout'),
        listen_timeout: shown('readyTimeout'),
        min_uptime: shown('stableAfter'),
        max_memory_restart: shown('maxMemory'),
        wait_ready: shown('waitReady'),
      },
      pm2.settings,
    );
  });
}
