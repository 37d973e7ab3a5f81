// Starts app.js under each way of running several workers.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePorts } from '../../test/helpers/databases/server.ts';
import { command, primary, Supervisor } from '../../test/helpers/supervisor.ts';

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const app = here('app.js');
const underForkall = (env: object) => (workers: string) => ({
  args: [command, 'serve', app, '-w', workers],
  env,
});
const underCluster = (env: object) => (workers: string) => ({
  args: [primary, app, workers],
  env,
});

const runners = {
  forkall: underForkall({}),
  'forkall --no-spare': underForkall({ FORKALL_SPARE: '0' }),
  'node:cluster': underCluster({}),
  pm2: (workers: string) => ({
    args: [here('../node_modules/pm2/bin/pm2-runtime'), 'start', app, '-i', workers],
    env: { PM2_DISCRETE_MODE: 'true', PM2_DISABLE_VERSION_CHECK: 'true' },
  }),
  'a shared socket': underCluster({ NODE_CLUSTER_SCHED_POLICY: 'none' }),
  SO_REUSEPORT: underCluster({ REUSE_PORT: '1' }),
};

export type Runner = keyof typeof runners;

export interface Server {
  port: number;
  /** Each worker's count of requests, by pid. */
  counts(): Promise<Map<string, number>>;
  stop(): Promise<void>;
}

export async function startServer(runner: Runner, workers: number, extraEnv: object = {}): Promise<Server> {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-bench-'));
  const COUNTS = join(folder, 'counts');
  mkdirSync(COUNTS);
  const port = Number(await freePorts(1));
  const { args, env } = runners[runner](String(workers));
  const supervisor = new Supervisor([process.execPath, ...args], {
    env: { ...env, ...extraEnv, COUNTS, PORT: String(port), PM2_HOME: folder, TMPDIR: folder },
    stdio: 'ignore',
    timeoutMs: 120_000,
  });

  async function counts(): Promise<Map<string, number>> {
    await sleep(300);
    const pids = readdirSync(COUNTS).filter((name) => !name.endsWith('.new'));
    return new Map(pids.map((pid) => [pid, Number(readFileSync(join(COUNTS, pid), 'utf8'))]));
  }
  await supervisor.whileRunning(`${runner} to start`, async () => (await counts()).size >= workers);
  return {
    port,
    counts,
    async stop() {
      await supervisor.terminate();
      rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
