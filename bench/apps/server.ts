// Runs an app under forkall or node:cluster, and measures all of its processes.
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from '../../test/helpers/databases/server.ts';
import { nodeBinary, root } from '../../test/helpers/nodes.ts';
import { command, primary, Supervisor, type LogLine } from '../../test/helpers/supervisor.ts';
import { cpuTime, processesOf, weigh } from '../lib/processes.ts';
import type { BenchApp, Mock } from './list.ts';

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

const ownArgs = ({ args }: BenchApp) => (args ? ['--', ...args] : []);
const forkall =
  (...options: string[]) =>
  ({ app, workers, options: more = [] }: Setup) => [
    ...[command, 'serve', app.entry, '--workers', String(workers), ...app.nodeArgs],
    ...['--log-format', 'json', '--start-timeout', `${DEADLINE}ms`, ...options, ...more, ...ownArgs(app)],
  ];
const cluster =
  (...flags: string[]) =>
  ({ app, workers }: Setup) => [
    primary,
    app.entry,
    String(workers),
    ...app.nodeArgs,
    ...flags,
    ...ownArgs(app),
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
  /** More options of `forkall serve`. */
  options?: string[];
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
  /** All of stderr. */
  output(): string;
  countSpans: Mock['countSpans'];
  stop(): Promise<void>;
}

export async function startServer(side: Side, setup: Setup): Promise<Server> {
  const { app, workers, node } = setup;
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'forkall-bench-')));
  // PSS divides a file's pages among all that map it. With a copy of its own, a server pays for all of Node's code.
  const binary = join(folder, 'node');
  copyFileSync(nodeBinary(Number(node)).path, binary);
  const port = Number(await freePorts(1));
  const mock = await app.startMock?.();
  const env = {
    ...app.env,
    ...mock?.env,
    [app.portVariable ?? 'PORT']: String(port),
    TMPDIR: folder,
  };
  const began = performance.now();
  const supervisor = new Supervisor([binary, ...sides[side](setup)], {
    cwd: app.cwd,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
    timeoutMs: DEADLINE,
  });
  const cleanUp = () => rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  process.on('exit', cleanUp);
  // Not a timer, so that a new worker gets its load as soon as it listens.
  const moreLog = () =>
    once(supervisor.child.stderr, 'data', { signal: AbortSignal.timeout(1000) }).catch(() => {});

  await supervisor.whileRunning(
    `${side} to answer`,
    () => answers(app, port),
    () => sleep(20),
  );
  const firstAnswer = performance.now() - began;
  await supervisor.workersReady(workers, moreLog);
  // A worker may listen before it can answer, as Ghost's do. Both sides hand out connections in turn.
  const allAnswer = async () => {
    for (let count = 0; count < workers; count++) if (!(await answers(app, port))) return false;
    return true;
  };
  await supervisor.whileRunning(`all workers of ${side} to answer`, allAnswer, () => sleep(100));
  const pids = () => processesOf(binary, supervisor.child.pid);
  return {
    ...{ side, app, port, firstAnswer, pids },
    events: (event) => supervisor.events(event),
    output: () => supervisor.stderr,
    countSpans: () => mock?.countSpans() ?? 0,
    weigh: () => weigh(pids()),
    cpuTime: () => cpuTime(pids()),
    async replaceWorker() {
      const started = supervisor.events('worker-ready');
      process.kill(started.at(-1)!.pid, 'SIGKILL');
      return (await supervisor.workersReady(started.length + 1, moreLog)).startup as number;
    },
    async stop() {
      await supervisor.terminate();
      supervisor.kill();
      mock?.stop();
      process.off('exit', cleanUp);
      cleanUp();
    },
  };
}

/** False while nothing listens, or the program says that it is starting. */
async function answers({ path, headers, answer = '' }: BenchApp, port: number): Promise<boolean> {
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
  if (response.statusCode === 503) return false;
  if (response.statusCode !== 200 || !body.includes(answer))
    throw new Error(`The answer has status ${response.statusCode}: ${body}`);
  return true;
}
