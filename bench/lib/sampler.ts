// Weighs a server again and again, in a thread of its own: reading smaps_rollup blocks for milliseconds a process.
import { once } from 'node:events';
import { cpus } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { childAmong, processesOf, sum, weigh } from './processes.ts';

export interface Sample {
  /** As `Date.now()`. */
  time: number;
  /** The summed PSS, in MB. */
  memory: number;
  processes: number;
  /** The mean milliseconds for which the machine's CPUs have been idle since it started. */
  idle: number;
}

/** Resolves after the first sample. `samples` grows until `stop`. */
export async function startSampler(pids: string[], intervalMs: number) {
  const samples: Sample[] = [];
  const thread = new Worker(new URL(import.meta.url), { workerData: { ...childAmong(pids), intervalMs } });
  await once(
    thread.on('message', (sample: Sample) => samples.push(sample)),
    'message',
  );
  thread.unref();
  return { samples, stop: () => thread.terminate() };
}

function sample(): void {
  const pids = processesOf(workerData.binary, workerData.pid);
  const idles = cpus().map(({ times }) => times.idle);
  const machine = { time: Date.now(), idle: sum(idles) / idles.length };
  // oxlint-disable-next-line unicorn/require-post-message-target-origin
  parentPort!.postMessage({ ...machine, memory: weigh(pids), processes: pids.length } satisfies Sample);
}

if (!isMainThread) {
  sample();
  setInterval(sample, workerData.intervalMs);
}
