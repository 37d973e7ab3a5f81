import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { progress } from '../lib/report.ts';
import type { Server } from './server.ts';

export interface Load {
  requests: number;
  perSecond: number;
  p99: number;
}

const PAUSE_SCRIPT = fileURLToPath(new URL('pause.lua', import.meta.url));
const MILLISECONDS: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

/** Keeps `connections` busy with wrk, each with a mean `pause` in ms between requests. Rejects if forkall fails a request. */
export async function applyLoad(
  { port, side }: Server,
  seconds: number,
  connections = 64,
  pause = 0,
): Promise<Load> {
  const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '--latency', '--timeout', '30s'];
  const url = `http://127.0.0.1:${port}/?user=ann&limit=5`;
  args.push(...(pause > 0 ? ['-s', PAUSE_SCRIPT, url, String(pause)] : [url]));
  const { stdout } = await promisify(execFile)('wrk', args);
  const failures = /(Socket errors|Non-2xx).*/.exec(stdout)?.[0];
  if (failures && side.startsWith('forkall')) throw new Error(`Requests failed under ${side}:\n${stdout}`);
  if (failures) progress(`${side}: ${failures}`);
  const [, latency, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout)!;
  return {
    requests: Number(/(\d+) requests in/.exec(stdout)![1]),
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)![1]),
    p99: Number(latency) * MILLISECONDS[unit!]!,
  };
}
