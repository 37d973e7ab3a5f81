// Runs an app under forkall or node:cluster, and measures all of its processes.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { copyFileSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from '../../test/helpers/databases/server.ts';
import { nodeBinary, root } from '../../test/helpers/nodes.ts';
import { cpuTime, processesOf, weigh } from '../lib/processes.ts';
import type { BenchApp } from './list.ts';

const DEADLINE = 300_000;

/** The nearest that flags come to forkall's tuning. */
const OUR_FLAGS = [
  '--no-flush-bytecode',
  '--no-parallel-scavenge',
  '--max-semi-space-size=4',
  '--heap-growing-percent=30',
  '--no-allocation-site-pretenuring',
  '--import=data:text/javascript,Buffer.poolSize=8192',
];

const forkall =
  (...options: string[]) =>
  ({ app, workers }: Setup) => [
    ...[join(root, 'dist/cli/main.js'), 'serve', app.entry, '--workers', String(workers), ...app.nodeArgs],
    ...['--log-format', 'json', '--start-timeout', `${DEADLINE}ms`, ...options],
  ];
const cluster =
  (...flags: string[]) =>
  ({ app, workers }: Setup) => [
    join(root, 'test/helpers/primary.js'),
    app.entry,
    String(workers),
    ...app.nodeArgs,
    ...flags,
  ];

const sides = {
  forkall: forkall(),
  'forkall, reforking': forkall('--refork-after', '5000,50000'),
  'forkall, no spare': forkall('--no-spare'),
  'forkall/cluster': (setup: Setup) => ['--import', join(root, 'dist/cluster/index.js'), ...cluster()(setup)],
  'node:cluster': cluster(),
  'node:cluster with our flags': cluster(...OUR_FLAGS),
};

export type Side = keyof typeof sides;

export interface Setup {
  app: BenchApp;
  workers: number;
  /** The major version. */
  node: string;
}

export interface Server {
  side: Side;
  app: BenchApp;
  port: number;
  /** Milliseconds from the command to the end of its first answer. */
  firstAnswer: number;
  pids(): string[];
  /** The summed PSS of every process, in MB. */
  weigh(): number;
  /** Of every process, in milliseconds. */
  cpuTime(): number;
  /** Kills the newest worker. Resolves with the milliseconds that the next took to start. */
  replaceWorker(): Promise<number>;
  /** The lines of the log that are of this event. */
  events(event: string): LogLine[];
  stop(): Promise<void>;
}

interface LogLine {
  event: string;
  message: string;
  pid: number;
  startup: number;
  generation: number;
}

// The servers are out of the terminal's reach, and are stopped by exit handlers.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

export async function startServer(side: Side, setup: Setup): Promise<Server> {
  const { app, workers, node } = setup;
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'forkall-bench-')));
  // PSS divides a file's pages among all that map it. With a copy of its own, a server pays for all of Node's code.
  const binary = join(folder, 'node');
  copyFileSync(nodeBinary(Number(node)).path, binary);
  const port = Number(await freePorts(1));
  const began = performance.now();
  const child = spawn(binary, sides[side](setup), {
    cwd: app.cwd,
    env: { ...process.env, ...app.env, PORT: String(port), TMPDIR: folder },
    stdio: ['ignore', 'ignore', 'pipe'],
    // Linux shares the CPUs among sessions, and forkall's workers have their own. So must the peer's.
    detached: true,
  });
  const cleanUp = () => {
    child.kill();
    rmSync(binary);
  };
  process.on('exit', cleanUp);

  const log: string[] = [];
  const lines = new EventEmitter();
  const exited = once(child, 'exit');
  createInterface({ input: child.stderr }).on('line', (line) => lines.emit('line', log.push(line)));
  const events = (event: string) =>
    log.filter((line) => line.includes(`"event":"${event}"`)).map((line) => JSON.parse(line) as LogLine);

  function checkRunning(): void {
    if (child.exitCode !== null || child.signalCode !== null)
      throw new Error(`${side} ended:\n${log.join('\n')}`);
  }
  async function untilStarted(count: number): Promise<LogLine> {
    while (events('worker-ready').length < count) {
      await Promise.race([once(lines, 'line', { signal: AbortSignal.timeout(DEADLINE) }), exited]);
      checkRunning();
    }
    return events('worker-ready').at(-1)!;
  }

  while (!(await answers(app, port))) {
    checkRunning();
    if (performance.now() - began > DEADLINE) throw new Error(`${side} did not answer:\n${log.join('\n')}`);
    await sleep(10);
  }
  const firstAnswer = performance.now() - began;
  await untilStarted(workers);
  const pids = () => processesOf(binary);
  return {
    ...{ side, app, port, firstAnswer, events, pids },
    weigh: () => weigh(pids()),
    cpuTime: () => cpuTime(pids()),
    async replaceWorker() {
      const started = events('worker-ready');
      process.kill(started.at(-1)!.pid, 'SIGKILL');
      return (await untilStarted(started.length + 1)).startup;
    },
    async stop() {
      process.off('exit', cleanUp);
      cleanUp();
      await exited;
      rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}

/** False while nothing listens. */
async function answers({ path, headers }: BenchApp, port: number): Promise<boolean> {
  const request = get({
    host: '127.0.0.1',
    port,
    path,
    headers,
    agent: false,
    signal: AbortSignal.timeout(DEADLINE),
  });
  let response: IncomingMessage;
  try {
    [response] = await once(request, 'response');
  } catch (error) {
    if (['ECONNREFUSED', 'ECONNRESET'].includes((error as NodeJS.ErrnoException).code!)) return false;
    throw error;
  }
  const body = await text(response);
  if (response.statusCode !== 200) throw new Error(`The answer has status ${response.statusCode}: ${body}`);
  return true;
}
