// Plays a day's schedule against one server.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Server } from '../apps/server.ts';
import { startSampler, type Sample } from '../lib/sampler.ts';
import { ask, makePool } from './client.ts';

const SAMPLES = 200;
const MOST_CONNECTIONS = 256;

/** `at` is in seconds of this server's day, and `latency` in milliseconds from then. */
export interface Day {
  requests: { at: number; latency: number; failure?: string }[];
  samples: (Omit<Sample, 'time'> & { at: number })[];
  scaling: { at: number; workers: number; message: string }[];
  /** In seconds. */
  cpuTime: number;
}

export async function playDay(server: Server, arrivals: readonly number[], seconds: number): Promise<Day> {
  const pool = makePool(MOST_CONNECTIONS);
  const sampler = await startSampler(server.pids(), Math.max((1000 * seconds) / SAMPLES, 1000));
  const cpuBefore = server.cpuTime();
  const [start, startTime] = [performance.now(), Date.now()];
  const msSince = (at: number) => performance.now() - start - 1000 * at;
  const secondOf = (time: unknown) => (new Date(time as number).getTime() - startTime) / 1000;

  const pending = [];
  for (const at of arrivals) {
    while (msSince(at) < 0) await sleep(Math.max(1, -msSince(at)));
    pending.push(ask(server, pool).then(({ failure }) => ({ at, latency: msSince(at), failure })));
  }
  await sleep(Math.max(0, -msSince(seconds)));
  const samples = sampler.samples.map(({ time, ...sample }) => ({
    at: Math.max(0, secondOf(time)),
    ...sample,
  }));
  await sampler.stop();
  const requests = await Promise.all(pending);
  pool.destroy();
  const scaling = server
    .events('scale')
    .map(({ time, workers, message }) => ({ at: secondOf(time), workers: Number(workers), message }));
  return { requests, samples, scaling, cpuTime: (server.cpuTime() - cpuBefore) / 1000 };
}
