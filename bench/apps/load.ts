import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { progress } from '../lib/report.ts';
import type { Server } from './server.ts';

export interface Traffic {
  seconds: number;
  connections?: number;
  keepAlive?: boolean;
  /** The mean milliseconds between a connection's requests. */
  pause?: number;
}

export interface Load {
  requests: number;
  perSecond: number;
  /** Milliseconds. */
  p99: number;
}

const PAUSE_SCRIPT = fileURLToPath(new URL('pause.lua', import.meta.url));
const MILLISECONDS: Record<string, number> = { us: 0.001, ms: 1, s: 1000, m: 60_000 };

/** Runs wrk. `failures` is what it says of requests that failed. */
export async function runWrk(url: string, traffic: Traffic, headers: Record<string, string> = {}) {
  const { seconds, connections = 64, keepAlive = true, pause = 0 } = traffic;
  const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '--latency', '--timeout', '60s'];
  for (const [name, value] of Object.entries(headers)) args.push('-H', `${name}: ${value}`);
  if (!keepAlive) args.push('-H', 'Connection: close');
  args.push(...(pause > 0 ? ['-s', PAUSE_SCRIPT, url, String(pause)] : [url]));
  const { stdout } = await promisify(execFile)('wrk', args);
  const [, latency, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout)!;
  return {
    requests: Number(/(\d+) requests in/.exec(stdout)![1]),
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)![1]),
    p99: Number(latency) * MILLISECONDS[unit!]!,
    failures: stdout.match(/(Socket errors|Non-2xx).*/g)?.join('; '),
  };
}

/** Rejects if forkall fails a request, or if any side answers with an error, which takes it less work. */
export async function applyLoad({ port, side, app }: Server, traffic: Traffic): Promise<Load> {
  const { failures, ...load } = await runWrk(`http://127.0.0.1:${port}${app.path}`, traffic, app.headers);
  if (failures && (side.startsWith('forkall') || failures.includes('Non-2xx')))
    throw new Error(`Requests failed under ${side}. ${failures}`);
  if (failures) progress(`${side}: ${failures}`);
  return load;
}
