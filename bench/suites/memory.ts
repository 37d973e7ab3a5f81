// Memory, throughput and the start of a worker, against node:cluster. It takes about 15 minutes as it is; for less:
//   --node 20 --apps service,heavy --seconds 20 --rounds 3 --parts load,flags,start,first-seconds
import { setTimeout as sleep } from 'node:timers/promises';
import { compare, progress, type Comparison } from '../lib/report.ts';
import { applyLoad, type Load } from '../memory/load.ts';
import { readOptions, toApp } from '../memory/options.ts';
import { APPS, startServer, type App, type Server, type Side } from '../memory/server.ts';

const WORKERS = 8;
const REPLACEMENTS = 5;
/** Milliseconds, for forkall to fork its spare worker. */
const SETTLE = 2000;
const AFTER_LOAD: Partial<Record<App, number>> = {
  service: 0.4,
  'map-json': 0.3,
  'map-concat': 0.35,
  geoip: 0.25,
};

const options = readOptions({
  node: '24',
  apps: Object.keys(AFTER_LOAD).join(),
  seconds: '60',
  rounds: '1',
  parts: 'load,flags,start,first-seconds',
});
const { node } = options;
const parts = options.parts.split(',');

interface Run extends Load {
  atStart: number;
  afterLoad: number;
}

if (parts.includes('load')) for (const app of options.apps.split(',').map(toApp)) await underLoad(app);
if (parts.includes('start')) await workerStart();
if (parts.includes('first-seconds')) await firstSeconds();

async function workerStart(): Promise<void> {
  const sides: Side[] = ['forkall', 'forkall, no spare', 'node:cluster'];
  const samples = await withOneWorker(sides, 'service', async (server, side) => {
    if (side === 'forkall') await sleep(SETTLE);
    return server.replaceWorker();
  });
  report('Start of a worker', 'service', 'ms', samples, (time) => time, { atMost: 1 / 50 });
}

async function firstSeconds(): Promise<void> {
  const sides: Side[] = ['forkall', 'forkall, reforking', 'node:cluster'];
  const samples = await withOneWorker(sides, 'map-json', async (server, side) => {
    for (let tries = 0; side === 'forkall, reforking' && !server.hasReforked(); tries++) {
      if (tries === 30) throw new Error('forkall did not refork.');
      await applyLoad(server, 2, 8);
    }
    await server.replaceWorker();
    return applyLoad(server, 2, 8);
  });
  report("A worker's first 2 s", 'map-json', 'requests', samples, (load) => load.requests, { atLeast: 1 });
}

async function underLoad(app: App): Promise<void> {
  const sides: Side[] = ['forkall', 'node:cluster'];
  if (parts.includes('flags')) sides.push('node:cluster with our flags');
  const runs = await inTurns(sides, Number(options.rounds), app, (side) => run(side, app));
  const startTarget = app === 'service' ? { atMost: 0.25 } : undefined;
  const atMost = AFTER_LOAD[app];
  const loadTarget = atMost === undefined ? undefined : { atMost };
  report('Memory after start', app, 'MB', runs, ({ atStart }) => atStart, startTarget);
  report('Memory after load', app, 'MB', runs, ({ afterLoad }) => afterLoad, loadTarget);
  report('Throughput', app, 'requests/s', runs, ({ perSecond }) => perSecond, { atLeast: 1 });
  report('p99 latency', app, 'ms', runs, ({ p99 }) => p99, { atMost: 1 });
}

async function run(side: Side, app: App): Promise<Run> {
  const server = await startServer(side, { app, workers: WORKERS, node });
  await sleep(SETTLE);
  const atStart = server.weigh();
  const load = await applyLoad(server, Number(options.seconds));
  const afterLoad = server.weigh();
  await server.stop();
  return { atStart, afterLoad, ...load };
}

/** With one worker, so that nothing else runs while it starts. */
async function withOneWorker<T>(
  sides: Side[],
  app: App,
  measure: (server: Server, side: Side) => Promise<T>,
) {
  const servers = new Map<Side, Server>();
  for (const side of sides) servers.set(side, await startServer(side, { app, workers: 1, node }));
  const samples = await inTurns(sides, REPLACEMENTS, app, (side) => measure(servers.get(side)!, side));
  for (const server of servers.values()) await server.stop();
  return samples;
}

async function inTurns<T>(sides: Side[], rounds: number, app: App, measure: (side: Side) => Promise<T>) {
  const samples = new Map(sides.map((side) => [side, [] as T[]]));
  for (let round = 1; round <= rounds; round++) {
    for (const side of sides) {
      progress(`${app} under ${side}, round ${round} of ${rounds}`);
      samples.get(side)!.push(await measure(side));
    }
  }
  return samples;
}

function report<T>(
  what: string,
  app: App,
  unit: string,
  samples: Map<Side, T[]>,
  pick: (sample: T) => number,
  target: Comparison['target'],
): void {
  const of = (side: Side) => samples.get(side)!.map(pick);
  for (const side of samples.keys()) {
    if (side === 'node:cluster') continue;
    const [ours, peerName] = side.startsWith('forkall')
      ? [side, 'node:cluster' as const]
      : ['forkall' as const, side];
    const name = `${what}: ${APPS[app]}, Node ${node}${ours.slice('forkall'.length)}`;
    const comparison = { name, unit, ours: of(ours), peer: of(peerName), peerName };
    compare(side === 'forkall' ? { ...comparison, target } : comparison);
  }
}
