// forkall serve against node:cluster and pm2, and the ways in which workers could get their connections.
import { setTimeout as sleep } from 'node:timers/promises';
import { listOf, readOptions } from '../lib/options.ts';
import { compare, progress } from '../lib/report.ts';
import { measureLoad, measureReplacement, type LoadResult, type Traffic } from '../serve/measure.ts';
import { startServer, type Runner, type Server } from '../serve/servers.ts';

const WORKERS = 8;
const ROUNDS = 3;
const PEERS: Runner[] = ['node:cluster', 'pm2'];
const OTHER_WAYS: Runner[] = ['a shared socket', 'SO_REUSEPORT'];

/** So that no runner takes the deaths for a crash loop, and backs off. */
const BETWEEN_KILLS = 2500;

const KEEP_ALIVE: Traffic = { path: '/', keepAlive: true, seconds: 2 };
const SHORT: Traffic = { path: '/', keepAlive: false, seconds: 2 };
const WAITING: Traffic = { path: '/wait', keepAlive: true, seconds: 1 };

const parts: Record<string, () => Promise<void>> = { load, accepting, replacement };
for (const name of listOf(readOptions({ parts: Object.keys(parts).join() }).parts)) await parts[name]!();

async function load(): Promise<void> {
  await withServers(PEERS, WORKERS, {}, async (servers) => {
    progress('warming up');
    for (const server of servers.values()) await measureLoad(server, { ...KEEP_ALIVE, seconds: 6 });
    for (const [kind, traffic] of [
      ['keep-alive', KEEP_ALIVE],
      ['a connection a request', SHORT],
    ] as const) {
      progress(kind);
      const results = await inTurns(servers, (server) => measureLoad(server, traffic));
      report(`Throughput, ${kind}`, 'requests/s', results, (result) => result.perSecond);
      report(`p99 latency, ${kind}`, 'ms', results, (result) => result.p99);
      reportSkew(kind, results);
    }
  });
}

async function accepting(): Promise<void> {
  await withServers(OTHER_WAYS, WORKERS, {}, async (servers) => {
    progress('ways of accepting');
    for (const server of servers.values()) await measureLoad(server, KEEP_ALIVE);
    const long = await inTurns(servers, (server) => measureLoad(server, WAITING));
    report('Busiest worker over the mean, long-lived connections', 'times', long, (result) => result.skew);
    reportSkew('long-lived connections', long);
    const short = await inTurns(servers, (server) => measureLoad(server, SHORT));
    report('Busiest worker over the mean, short connections', 'times', short, (result) => result.skew);
    report('Throughput, short connections', 'requests/s', short, (result) => result.perSecond);
  });
}

async function replacement(): Promise<void> {
  await withServers([...PEERS, 'forkall --no-spare'], 1, { HEAVY: '1' }, async (servers) => {
    progress('replacing a dead worker');
    const times = await inTurns(servers, measureReplacement, () => sleep(BETWEEN_KILLS));
    const ours = times.get('forkall --no-spare')!;
    times.delete('forkall --no-spare');
    report('From killing a worker to an answer from the next', 'ms', times, (time) => time);
    compare({
      name: 'The same with --no-spare',
      unit: 'ms',
      ours,
      peer: times.get('node:cluster')!,
      peerName: 'node:cluster',
    });
  });
}

async function withServers(
  peers: Runner[],
  workers: number,
  env: object,
  use: (servers: Map<Runner, Server>) => Promise<void>,
) {
  const servers = new Map<Runner, Server>();
  for (const runner of ['forkall' as const, ...peers])
    servers.set(runner, await startServer(runner, workers, env));
  await use(servers);
  for (const server of servers.values()) await server.stop();
}

async function inTurns<T>(
  servers: Map<Runner, Server>,
  measure: (server: Server) => Promise<T>,
  beforeRound?: () => unknown,
) {
  const results = new Map([...servers.keys()].map((runner) => [runner, [] as T[]]));
  for (let round = 0; round < ROUNDS; round++) {
    await beforeRound?.();
    for (const [runner, server] of servers) results.get(runner)!.push(await measure(server));
  }
  return results;
}

function report<T>(name: string, unit: string, results: Map<Runner, T[]>, pick: (result: T) => number) {
  const ours = results.get('forkall')!.map(pick);
  for (const [peerName, theirs] of results) {
    if (peerName !== 'forkall') compare({ name, unit, ours, peer: theirs.map(pick), peerName });
  }
}

function reportSkew(kind: string, results: Map<Runner, LoadResult[]>): void {
  const ours = results.get('forkall')!.map((result) => result.skew);
  const name = `Busiest worker over the mean, ${kind}`;
  compare({ name, unit: 'times', ours, peer: [1], peerName: 'an even share' });
}
