// How far memory rises above its steady level during a reload under load.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, isRunning } from '../../test/helpers/wait.ts';
import type { BenchApp } from '../apps/list.ts';
import { startServer, type Server } from '../apps/server.ts';
import { withApp } from '../large/backing.ts';
import { childAmong, memoryOf } from '../lib/processes.ts';
import { median, progress, round, saveResult, table } from '../lib/report.ts';
import { startSampler } from '../lib/sampler.ts';
import { keepAsking, makePool, showFailures } from './client.ts';
import { MOST } from './range.ts';

const MODES = ['rolling', 'overlap'];
const CLIENTS = 32;
const PAUSE_MS = 500;
const SAMPLE_MS = 100;
/** The steady memory is the median of this time before the reload. The peak is sought for as long after it. */
const MARGIN_MS = 2000;

export interface Reloads {
  node: string;
  rounds: number;
  /** Of load before each reload. */
  seconds: number;
}

async function reloadOnce(server: Server) {
  const starts = server.events('ready');
  const { mold, generation } = starts.at(-1)!;
  const workers = server.events('worker-ready').filter((line) => line.generation === generation);
  const old = [mold, ...workers.map(({ pid }) => pid)];
  if (workers.length !== MOST || !old.every(isRunning))
    throw new Error(`There is no mold with ${MOST} workers.\n${server.output()}`);
  // What each would add: the mold's share of the PSS is far less, as its workers map the same pages.
  const moldSize = memoryOf(String(mold)).anonymous;
  const workerSize = median(workers.map(({ pid }) => memoryOf(String(pid)).own));

  const { samples, stop } = await startSampler(server.pids(), SAMPLE_MS);
  await sleep(MARGIN_MS);
  const steady = median(samples.map(({ memory }) => memory));
  const start = Date.now();
  process.kill(childAmong(server.pids()).pid, 'SIGHUP');
  const isOver = () => server.events('ready').length > starts.length && !old.some(isRunning);
  const polling = { timeoutMs: 300_000, pause: () => sleep(SAMPLE_MS) };
  await eventually(isOver, () => `the reload\n${server.output()}`, polling);
  const seconds = (Date.now() - start) / 1000;
  await sleep(MARGIN_MS);
  await stop();
  const riseAfter = (moment: number) =>
    Math.max(...samples.filter(({ time }) => time >= moment).map(({ memory }) => memory)) - steady;
  const firstNew = server.events('worker-ready').find((line) => line.generation > generation)!;
  const [rise, lateRise] = [riseAfter(start), riseAfter(new Date(firstNew.time as number).getTime())];
  return {
    steady,
    rise,
    lateRise,
    unit: moldSize + 2 * workerSize,
    moldSize,
    workerSize,
    start,
    seconds,
    samples,
  };
}

async function reloadUnderLoad(
  name: string,
  app: BenchApp,
  mode: string,
  { node, rounds, seconds }: Reloads,
) {
  progress(`${app.title}, --reload-mode ${mode}`);
  const server = await startServer('forkall', { app, node, workers: MOST, options: ['--reload-mode', mode] });
  const agents = Array.from({ length: CLIENTS }, () => makePool(1));
  const load = keepAsking(server, agents, PAUSE_MS);
  const reloads = [];
  let counts;
  try {
    while (reloads.length < rounds) {
      await sleep(1000 * seconds);
      reloads.push(await reloadOnce(server));
    }
  } finally {
    counts = await load.stop();
    await server.stop();
  }
  saveResult(`elastic-reload-${name}-${mode}.json`, { reloads, ...counts, log: server.output() });
  const worst = reloads.toSorted((a, b) => a.rise / a.unit - b.rise / b.unit).at(-1)!;
  return [
    ...[app.title, mode, ...[worst.steady, worst.rise, worst.unit].map(round)],
    ...[
      `**${round(worst.rise / worst.unit)}**`,
      round(Math.max(...reloads.map(({ lateRise, unit }) => lateRise / unit))),
      round(worst.seconds),
      showFailures(counts.failures, counts.requests),
    ],
  ];
}

export async function measureReloads(names: readonly string[], options: Reloads): Promise<string> {
  const rows = [
    [
      'Reload',
      'Mode',
      'Steady, MB',
      'Peak above it, MB',
      'A mold and two workers, MB',
      'Ratio',
      'Once a new worker serves',
      'Time, s',
      'Failed requests',
    ],
  ];
  for (const name of names) {
    await withApp(name, async (app) => {
      for (const mode of MODES) rows.push(await reloadUnderLoad(name, app, mode, options));
    });
  }
  return table(rows);
}
