import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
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

const MILLISECONDS: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

export async function measureLoad(
  server: Server,
  { path, keepAlive, seconds }: Traffic,
): Promise<LoadResult> {
  const before = await server.counts();
  const headers = keepAlive ? [] : ['-H', 'Connection: close'];
  const args = ['-t1', '-c64', `-d${seconds}s`, '--latency', '--timeout', '10s', ...headers];
  const { stdout } = await promisify(execFile)('wrk', [...args, `http://127.0.0.1:${server.port}${path}`]);
  if (/Socket errors|Non-2xx/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const shares = [...(await server.counts())].map(([pid, count]) => count - (before.get(pid) ?? 0));
  const [, latency, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout)!;
  return {
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)![1]),
    p99: Number(latency) * MILLISECONDS[unit!]!,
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
