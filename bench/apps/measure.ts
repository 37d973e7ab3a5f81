// Servers are all up at once and take turns under load, so that a slow spell of the machine hits each of them.
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../lib/processes.ts';
import { median, progress } from '../lib/report.ts';
import { applyLoad, type Load, type Traffic } from './load.ts';
import { startServer, type Server, type Setup, type Side } from './server.ts';

/** Seconds. With longer turns, V8 would take a waiting server for idle, and shrink it. */
const TURN = 3;
const CONNECTIONS_PER_WORKER = 8;
const SHORT_ROUNDS = 3;
const REPLACEMENTS = 3;
/** Milliseconds, for forkall to fork its spare. */
const SETTLE = 1000;

/** Memory is in MB and times are in milliseconds. */
export interface Figures {
  firstAnswer: number;
  memoryAtStart: number;
  memory: number;
  cpuPerRequest: number;
  perSecond: number;
  p99: number;
  /** With a connection for each request. */
  shortP99: number;
  shortPerSecond: number;
  workerStart: number;
  /** The requests that a worker answers in its first 2 s. */
  firstSeconds: number;
}

export type BySide = Partial<Record<Side, Partial<Figures>>>;

interface Turn extends Load {
  cpu: number;
  memory: number;
}

/** Gives each side `seconds` of load. Speed is that of the second half, when the workers are warm. */
export function underLoad(sides: Side[], setup: Setup, seconds: number, withShort: boolean): Promise<BySide> {
  return withServers(sides, setup, async (servers) => {
    await sleep(SETTLE);
    const atStart = servers.map((server) => server.weigh());
    const traffic = { seconds: TURN, connections: CONNECTIONS_PER_WORKER * setup.workers };
    const rounds = Math.ceil(seconds / TURN);
    const long = await inTurns(servers, rounds, (server) => takeTurn(server, traffic));
    const short = await inTurns(servers, withShort ? SHORT_ROUNDS : 0, (server) =>
      applyLoad(server, { ...traffic, seconds: 2, keepAlive: false }),
    );
    return servers.map(({ firstAnswer }, index) => {
      const warm = long[index]!.slice(rounds >> 1);
      return {
        firstAnswer,
        memoryAtStart: atStart[index]!,
        memory: median(warm.slice(-3).map(({ memory }) => memory)),
        cpuPerRequest: sum(warm.map(({ cpu }) => cpu)) / sum(warm.map(({ requests }) => requests)),
        perSecond: median(warm.map(({ perSecond }) => perSecond)),
        p99: median(warm.map(({ p99 }) => p99)),
        ...(withShort && {
          shortP99: median(short[index]!.map(({ p99 }) => p99)),
          shortPerSecond: median(short[index]!.map(({ perSecond }) => perSecond)),
        }),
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

async function takeTurn(server: Server, traffic: Traffic): Promise<Turn> {
  const before = server.cpuTime();
  const load = await applyLoad(server, traffic);
  return { ...load, memory: server.weigh(), cpu: server.cpuTime() - before };
}

async function withServers(
  sides: Side[],
  setup: Setup,
  measure: (servers: Server[]) => Promise<Partial<Figures>[]>,
): Promise<BySide> {
  progress(`${setup.app.title}, workers: ${setup.workers}`);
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
