// The servers are under load at once, so that a slow spell of the machine hits each of them alike.
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../lib/processes.ts';
import { median, progress } from '../lib/report.ts';
import { applyLoad, type Load, type Traffic } from './load.ts';
import { startServer, type Server, type Setup, type Side } from './server.ts';

const CONNECTIONS_PER_WORKER = 8;
/** Of load with a connection for each request. */
const SHORT_SECONDS = 10;
/** Memory rises and falls with each collection, so it is read in each of the load's last seconds. */
const WEIGHINGS = 5;
const REPLACEMENTS = 3;
/** Milliseconds, for forkall to fork its spare. */
const SETTLE = 1000;

/** Memory is in MB and times are in milliseconds. */
export interface Figures {
  firstAnswer: number;
  memoryAtStart: number;
  memory: number;
  cpuPerRequest: number;
  /** Its part of the CPU time that all sides had, from 0 to 1. */
  cpuShare: number;
  perSecond: number;
  p99: number;
  /** With a connection for each request. */
  shortP99: number;
  shortPerSecond: number;
  workerStart: number;
  /** The requests that a worker answers in its first 2 s. */
  firstSeconds: number;
  modules: number;
  sharedModules: number;
  /** Those that reached the mock of its tracer's service. */
  spans: number;
}

export type BySide = Partial<Record<Side, Partial<Figures>>>;

/** Gives each side `seconds` of load. Speed is that of the second half, when the workers are warm. */
export function underLoad(sides: Side[], setup: Setup, seconds: number, withShort: boolean): Promise<BySide> {
  return withServers(sides, setup, async (servers) => {
    const atOnce = <T>(measure: (server: Server) => Promise<T>) => Promise.all(servers.map(measure));
    await sleep(SETTLE);
    const atStart = servers.map((server) => server.weigh());
    const half = { seconds: Math.ceil(seconds / 2), connections: CONNECTIONS_PER_WORKER * setup.workers };
    await atOnce((server) => applyLoad(server, half));
    const warm = await atOnce((server) => measureLoad(server, half));
    const short = withShort
      ? await atOnce((server) => applyLoad(server, { ...half, seconds: SHORT_SECONDS, keepAlive: false }))
      : [];
    return servers.map((server, index) => {
      const { memory, cpu, requests, perSecond, p99 } = warm[index]!;
      const sharing = server.events('sharing').at(-1);
      return {
        ...{ firstAnswer: server.firstAnswer, memoryAtStart: atStart[index]!, memory, perSecond, p99 },
        cpuPerRequest: cpu / requests,
        cpuShare: cpu / sum(warm.map(({ cpu }) => cpu)),
        spans: server.countSpans(),
        ...(sharing && {
          modules: sharing.modules as number,
          sharedModules: sharing.sharedModules as number,
        }),
        ...(withShort && { shortP99: short[index]!.p99, shortPerSecond: short[index]!.perSecond }),
      };
    });
  });
}

/** Kills a server's only worker, and loads its successor. */
export function newWorker(sides: Side[], setup: Omit<Setup, 'workers'>): Promise<BySide> {
  const traffic = { seconds: 2, connections: CONNECTIONS_PER_WORKER };
  return withServers(sides, { ...setup, workers: 1 }, async (servers) => {
    await inTurns(servers, 1, (server) => applyLoad(server, traffic));
    const samples = await inTurns(servers, REPLACEMENTS, async (server) => {
      const start = await server.replaceWorker();
      return { start, ...(await applyLoad(server, traffic)) };
    });
    return samples.map((own) => ({
      workerStart: median(own.map(({ start }) => start)),
      firstSeconds: median(own.map(({ requests }) => requests)),
    }));
  });
}

async function measureLoad(
  server: Server,
  traffic: Traffic,
): Promise<Load & { cpu: number; memory: number }> {
  const before = server.cpuTime();
  const weighings = Array.from({ length: Math.min(WEIGHINGS, traffic.seconds) }, async (_, index) => {
    await sleep((traffic.seconds - index - 0.5) * 1000);
    return server.weigh();
  });
  const load = await applyLoad(server, traffic);
  return { ...load, cpu: server.cpuTime() - before, memory: median(await Promise.all(weighings)) };
}

async function withServers(
  sides: Side[],
  setup: Setup,
  measure: (servers: Server[]) => Promise<Partial<Figures>[]>,
): Promise<BySide> {
  progress(`${setup.app.title}, Node ${setup.node}, workers: ${setup.workers}`);
  const servers: Server[] = [];
  try {
    for (const side of sides) servers.push(await startServer(side, setup));
    const figures = await measure(servers);
    for (const { message } of servers.flatMap((server) => server.events('sharing'))) progress(message);
    return Object.fromEntries(sides.map((side, index) => [side, figures[index]]));
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

async function inTurns<T>(servers: Server[], rounds: number, measure: (server: Server) => Promise<T>) {
  const samples = servers.map((): T[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, server] of servers.entries()) samples[index]!.push(await measure(server));
  }
  return samples;
}
