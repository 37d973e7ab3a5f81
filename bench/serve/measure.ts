import { once } from 'node:events';
import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { runWrk } from '../apps/load.ts';
import type { Server } from './servers.ts';

export interface Traffic {
  path: string;
  keepAlive: boolean;
  seconds: number;
}

export interface LoadResult {
  perSecond: number;
  p99: number;
  /** The busiest worker's requests over the mean. */
  skew: number;
}

export async function measureLoad(
  server: Server,
  { path, keepAlive, seconds }: Traffic,
): Promise<LoadResult> {
  const before = await server.counts();
  const { failures, perSecond, p99 } = await runWrk(`http://127.0.0.1:${server.port}${path}`, {
    keepAlive,
    seconds,
  });
  if (failures) throw new Error(`Requests failed. ${failures}`);
  const shares = [...(await server.counts())].map(([pid, count]) => count - (before.get(pid) ?? 0));
  return {
    perSecond,
    p99,
    skew: (Math.max(...shares) * shares.length) / shares.reduce((sum, share) => sum + share),
  };
}

/** Milliseconds from SIGKILL for a server's only worker until another has answered a request. */
export async function measureReplacement(server: Server): Promise<number> {
  const victim = await askPid(server);
  const start = performance.now();
  process.kill(victim, 'SIGKILL');
  // The peers close the port while they have no worker, and node:cluster may drop a connection as it does so.
  while ((await askPid(server).catch(() => victim)) === victim) await sleep(2);
  return performance.now() - start;
}

async function askPid({ port }: Server): Promise<number> {
  const request = get({ host: '127.0.0.1', port, agent: false, signal: AbortSignal.timeout(500) });
  const [response] = await once(request, 'response');
  return ((await json(response)) as { pid: number }).pid;
}
