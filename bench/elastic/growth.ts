// From one idle worker to eight that have all answered, and back.
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { eventually } from '../../test/helpers/wait.ts';
import { APPS, type BenchApp } from '../apps/list.ts';
import { startServer, type Server } from '../apps/server.ts';
import { childAmong } from '../lib/processes.ts';
import { median, progress, round, saveResult, spread, table } from '../lib/report.ts';
import { ask, keepAsking, makePool, showFailures } from './client.ts';
import { MOST, sizeOf, startElastic, TUNED } from './range.ts';

const CLIENTS = 32;
/** For all workers to answer. */
const LIMIT_MS = 5000;
/** Of rest before memory is weighed. Shorter than the time for which an idle connection is kept. */
const REST_MS = 2000;

const app: BenchApp = {
  ...APPS.json,
  entry: fileURLToPath(new URL('blocking.js', import.meta.url)),
  path: '/block',
};
const peerApp = {
  ...app,
  env: { NODE_OPTIONS: `--import=${new URL('grow-on-signal.js', import.meta.url)}` },
};

type Round = Awaited<ReturnType<typeof growAndShrink>>;

async function growAndShrink(server: Server, keepsAlive: boolean) {
  const isPeer = server.side === TUNED;
  const tellPeer = (signal: string) => isPeer && process.kill(supervisor, signal);
  const supervisor = childAmong(server.pids()).pid;
  const agents = Array.from({ length: CLIENTS }, () => keepsAlive && makePool(1));
  for (const agent of agents) if (agent) await ask(server, agent, '/');
  await sleep(REST_MS);
  if (sizeOf(server) !== 1) throw new Error(`It has grown before the load.\n${server.output()}`);
  const [before, processes] = [server.weigh(), server.pids().length];

  /** By pid, in milliseconds from the start of the load. */
  const firstAnswers = new Map<string, number>();
  const start = performance.now();
  tellPeer('SIGUSR2');
  const load = keepAsking(server, agents, 0, (pid) => {
    if (!firstAnswers.has(pid)) firstAnswers.set(pid, performance.now() - start);
  });
  while (firstAnswers.size < MOST && performance.now() < start + LIMIT_MS) await sleep(10);
  const times = [...firstAnswers.values()];
  await sleep(1000);
  const grown = server.weigh();
  const counts = await load.stop();

  tellPeer('SIGHUP');
  const hasShrunk = () => sizeOf(server) === 1 && server.pids().length <= processes;
  await eventually(hasShrunk, () => `${server.side} to shrink\n${server.output()}`, {
    pause: () => sleep(200),
  });
  await sleep(REST_MS);
  const after = server.weigh();
  await server.stop();
  return { times, before, grown, after, ...counts, log: server.output() };
}

export async function measureGrowth(node: string, rounds: number): Promise<string> {
  const rows = [[`From 1 worker to ${MOST}`, 'forkall', 'Tuned node:cluster', 'Ratio']];
  for (const keepsAlive of [false, true]) {
    const kind = keepsAlive ? 'Kept-alive connections' : 'New connections';
    const [ours, peer]: [Round[], Round[]] = [[], []];
    for (let count = 1; count <= rounds; count++) {
      progress(`${kind}, round ${count} of ${rounds}`);
      const elastic = await startElastic({ app, node, options: ['--shrink-after', '3s'] });
      ours.push(await growAndShrink(elastic, keepsAlive));
      peer.push(
        await growAndShrink(await startServer(TUNED, { app: peerApp, node, workers: 1 }), keepsAlive),
      );
    }
    saveResult(`elastic-growth-${keepsAlive ? 'kept-alive' : 'new'}.json`, { ours, peer });
    rows.push(...rowsOf(kind, ours, peer));
  }
  return table(rows);
}

function rowsOf(kind: string, ours: Round[], peer: Round[]): string[][] {
  const ratio = (figure: (round: Round) => number) => median(ours.map(figure)) / median(peer.map(figure));
  const last = ({ times }: Round) => times[MOST - 1]!;
  const fewest = (side: Round[]) => Math.min(...side.map(({ times }) => times.length));
  const time = (side: Round[]) =>
    fewest(side) < MOST ? `only ${fewest(side)} within ${LIMIT_MS / 1000} s` : spread(side.map(last), 'ms');
  const failures = (side: Round[]) =>
    showFailures(
      side.flatMap(({ failures }) => failures),
      side.reduce((total, { requests }) => total + requests, 0),
    );
  const memory = (name: string, figure: (round: Round) => number) => [
    `Memory ${name}`,
    ...[ours, peer].map((side) => spread(side.map(figure), 'MB')),
    round(ratio(figure)),
  ];
  const timeRatio = fewest([...ours, ...peer]) < MOST ? '' : round(ratio(last));
  return [
    [`**${kind}:** until all have answered`, time(ours), time(peer), timeRatio],
    ['Failed requests', failures(ours), failures(peer), ''],
    memory('before', ({ before }) => before),
    memory(`at ${MOST}`, ({ grown }) => grown),
    memory('after shrinking', ({ after }) => after),
  ];
}
