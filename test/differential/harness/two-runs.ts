// Runs a program under node:cluster and under `forkall serve`, and compares the workers' heaps before any request.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Values } from '../../../dist/doctor/two-runs/capture.js';
import { compareRuns, type Leak } from '../../../dist/doctor/two-runs/compare.js';
import { explain } from '../cases/exceptions.ts';
import { startCollector } from './collector.ts';
import { putFiles } from './files.ts';
import type { Program } from './trial.ts';
import { cluster } from './ways/cluster.ts';
import type { Launch, Running, Sharing, Way } from './ways/way.ts';

export interface Options {
  way: Way;
  node: string;
  /** Where the servers are. */
  env?: NodeJS.ProcessEnv;
}

export interface Verdict {
  /** Those that no exception explains. */
  leaks: Leak[];
  /** By the exception that explains them. */
  explained: Record<string, Leak[]>;
  /** How many holders differ between spawned workers. */
  differing: number;
  sharing: Sharing[];
}

const trigger = fileURLToPath(new URL('capture-on-signal.cjs', import.meta.url));

/** So many workers of each kind must agree on a leak. Two suffice to show that there is none. */
const WITNESSES = 5;

export async function findLeaks(program: Program, options: Options): Promise<Verdict> {
  const first = await compareWorkers(program, options, 2);
  if (first.leaks.length === 0) return first;
  // A counter or a duration can look like a leak in two workers, by chance. What is inherited is so in any number.
  const second = await compareWorkers(program, options, WITNESSES);
  const suspects = new Set(first.leaks.map(({ holder }) => holder));
  return { ...first, leaks: second.leaks.filter(({ holder }) => suspects.has(holder)) };
}

export async function compareWorkers(program: Program, options: Options, workers: number): Promise<Verdict> {
  // Both ways get the same paths and names, since those turn up in the names of holders.
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  const env = { ...options.env, RUN: `r${randomBytes(5).toString('hex')}` };
  const under = (way: Way) =>
    withProgram(program, folder, { ...options, way, env }, workers, captureEach(way));
  const spawned = await under(cluster);
  const forked = await under(options.way);
  const { differing, leaks } = compareRuns(spawned.values, forked.values);
  const verdict: Verdict = { leaks: [], explained: {}, differing: differing.length, sharing: forked.sharing };
  const log = forked.sharing.map(({ message }) => message).join('\n');
  for (const leak of leaks) {
    const exception = explain(leak, { ...forked.period, log });
    if (exception === undefined) verdict.leaks.push(leak);
    else (verdict.explained[exception] ??= []).push(leak);
  }
  return verdict;
}

/**
 * Kills each worker in turn, and captures its replacement: the first workers may not be forks, and differ in age.
 * No two start in the same second, or they could agree on the time by chance.
 */
const captureEach = (way: Way) => async (running: Running, launch: Launch, began: number) => {
  const { supervisor } = running;
  const files: string[] = [];
  const stacks = new Set<string>();
  let { workers } = await running.serving([]);
  for (let index = 0; index < launch.workers; index++) {
    if (index > 0) await sleep(1000 - (Date.now() % 1000));
    process.kill(workers[index]!, 'SIGKILL');
    ({ workers } = await running.serving([workers[index]!]));
    stacks.add(stackOf(workers[index]!));
    process.kill(workers[index]!, 'SIGPWR');
    files.push(join(launch.env.CAPTURES!, String(workers[index])));
  }
  await supervisor.whileRunning(
    'the captures',
    () => files.every(existsSync),
    () => sleep(50),
  );
  // Spawned workers would prove nothing.
  assert.ok(
    way === cluster || stacks.size === 1,
    `These are not forks of one mold.\n${supervisor.lastOutput}`,
  );
  const values = files.map((file) => JSON.parse(readFileSync(file, 'utf8')) as Values);
  return { values, period: { from: began, to: Date.now() }, sharing: running.sharing() };
};

/** Where the kernel put the stack: at random for each exec, and in the same place for a fork. */
const stackOf = (pid: number): string =>
  readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').at(-1)!.split(' ')[25]!;

/** Installs the program in the folder, starts it, and removes it all when `use` has ended. */
export async function withProgram<Result>(
  program: Program,
  folder: string,
  { way, node, env, preload = trigger }: Options & { preload?: string | undefined },
  workers: number,
  use: (running: Running, launch: Launch, began: number) => Promise<Result>,
): Promise<Result> {
  for (const name of ['out', 'scratch', 'settings', 'tmp'])
    mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'tmp/waiting'), '');
  writeFileSync(join(folder, 'settings/file'), 'start');
  const collector = await startCollector(join(folder, 'out'));
  let running: Running | undefined;
  try {
    const installed = await program.install(folder);
    for (const { files = [] } of program.subjects) putFiles(files, installed.cwd, 'first');
    const launch: Launch = {
      ...installed,
      node,
      workers,
      scratch: join(folder, 'scratch'),
      // Memory that was never written differs between spawned workers, and means nothing.
      nodeArgs: ['--zero-fill-buffers', '--require', preload, ...installed.nodeArgs],
      // Nothing else is inherited, so that no tracer or client finds a real service or proxy.
      env: {
        PATH: process.env.PATH,
        HOME: folder,
        TMPDIR: join(folder, 'tmp'),
        PORT: '0',
        LATE_BY: String(Math.max(0, ...program.subjects.map(({ lateBy = 0 }) => lateBy))),
        SETTINGS: join(folder, 'settings/file'),
        CAPTURES: join(folder, 'scratch'),
        FORKALL_STUCK_TIMEOUT: '0',
        ...collector.env,
        ...env,
        ...installed.env,
      },
    };
    const began = Date.now();
    running = way.start(launch);
    return await use(running, launch, began);
  } finally {
    running?.supervisor.kill();
    await running?.supervisor.ended();
    collector.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
