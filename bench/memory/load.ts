import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Server } from './server.ts';

export interface Load {
  requests: number;
  perSecond: number;
  p99: number;
}

const MILLISECONDS: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

/** Keeps `connections` busy with wrk. Rejects if any request fails. */
export async function applyLoad({ port }: Server, seconds: number, connections = 64): Promise<Load> {
  const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '--latency', '--timeout', '30s'];
  const { stdout } = await promisify(execFile)('wrk', [
    ...args,
    `http://127.0.0.1:${port}/?user=ann&limit=5`,
  ]);
  if (/Socket errors|Non-2xx/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const [, latency, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout)!;
  return {
    requests: Number(/(\d+) requests in/.exec(stdout)![1]),
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)![1]),
    p99: Number(latency) * MILLISECONDS[unit!]!,
  };
}
