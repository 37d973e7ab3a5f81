// Runs one of apps/ under forkall or node:cluster, and weighs all of its processes.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { freePort } from '../serve/servers.ts';

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export const APPS = {
  service: 'service',
  'map-json': 'service with a Map parsed from JSON',
  'map-concat': 'service with a Map of concatenated strings',
  geoip: 'express with geoip-lite',
  heavy: 'an app that allocates heavily',
};

/** The nearest that flags come to forkall's tuning, as it settles in the service. */
const OUR_FLAGS = [
  '--no-flush-bytecode',
  '--no-parallel-scavenge',
  '--max-semi-space-size=4',
  '--no-allocation-site-pretenuring',
  '--import=data:text/javascript,Buffer.poolSize=8192',
];

const forkall = (app: string, workers: string, ...options: string[]) => [
  here('../../dist/cli/main.js'),
  ...['serve', app, '--workers', workers, '--log-format', 'json', ...options],
];
const cluster = (app: string, workers: string) => [here('primary.js'), app, workers];

const sides = {
  forkall,
  'forkall, reforking': (app: string, workers: string) =>
    forkall(app, workers, '--refork-after', '5000,50000'),
  'forkall, no spare': (app: string, workers: string) => forkall(app, workers, '--no-spare'),
  'node:cluster': cluster,
  'node:cluster with our flags': (app: string, workers: string) => [...OUR_FLAGS, ...cluster(app, workers)],
};

export type App = keyof typeof APPS;
export type Side = keyof typeof sides;

export interface Setup {
  app: App;
  workers: number;
  /** The major version. */
  node: string;
}

export interface Server {
  side: Side;
  port: number;
  /** The summed PSS of every process, in MB. */
  weigh(): number;
  /** Kills the newest worker. Resolves with the milliseconds that the next took to start. */
  replaceWorker(): Promise<number>;
  hasReforked(): boolean;
  stop(): Promise<void>;
}

// The servers are out of the terminal's reach, and are stopped by exit handlers.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

export async function startServer(side: Side, { app, workers, node }: Setup): Promise<Server> {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-bench-'));
  // PSS divides a file's pages among all that map it. With a copy of its own, a server pays for all of Node's code.
  const binary = join(folder, 'node');
  copyFileSync(here(`../../test/node_modules/node${node}/bin/node`), binary);
  const port = await freePort();
  const child = spawn(binary, sides[side](here(`apps/${app}.js`), String(workers)), {
    env: { ...process.env, PORT: String(port), TMPDIR: folder },
    stdio: ['ignore', 'ignore', 'pipe'],
    // Linux shares the CPUs among sessions, and forkall's workers have their own. So must the peer's.
    detached: true,
  });
  const cleanUp = () => {
    child.kill();
    rmSync(binary);
  };
  process.on('exit', cleanUp);

  const started: { pid: number; startup: number }[] = [];
  const events = new EventEmitter();
  const exited = once(child, 'exit');
  let log = '';
  createInterface({ input: child.stderr }).on('line', (line) => {
    log += `${line}\n`;
    if (line.includes('"worker-ready"')) events.emit('worker', started.push(JSON.parse(line)));
  });
  async function untilStarted(count: number): Promise<void> {
    while (started.length < count) {
      await Promise.race([once(events, 'worker', { signal: AbortSignal.timeout(120_000) }), exited]);
      if (child.exitCode !== null || child.signalCode !== null) throw new Error(`${side} ended:\n${log}`);
    }
  }

  await untilStarted(workers);
  return {
    side,
    port,
    weigh: () => weighTree(String(child.pid)),
    async replaceWorker() {
      process.kill(started.at(-1)!.pid, 'SIGKILL');
      await untilStarted(started.length + 1);
      return started.at(-1)!.startup;
    },
    hasReforked: () => /"event":"ready".*"generation":2/.test(log),
    async stop() {
      process.off('exit', cleanUp);
      cleanUp();
      await exited;
      rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}

function weighTree(pid: string): number {
  const kilobytes = Number(/^Pss:\s+(\d+)/m.exec(readProc(`${pid}/smaps_rollup`))?.[1] ?? 0);
  const children = readProc(`${pid}/task/${pid}/children`).match(/\d+/g) ?? [];
  return [...children].reduce((sum, child) => sum + weighTree(child), kilobytes / 1024);
}

/** Empty for a process that has just ended, as in a refork. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ESRCH'].includes((error as NodeJS.ErrnoException).code!)) return '';
    throw error;
  }
}
