import { setTimeout as sleep } from 'node:timers/promises';
import type { Health } from '../health.js';
import type { WorkerState } from '../processes/worker.js';
import type { Service, State } from '../service.js';
import { readMemory, type Memory } from './memory.js';

/** Times are milliseconds and sizes are bytes. A size is null where the system does not tell. */
export interface Status {
  name: string;
  pid: number;
  entry: string;
  mode: 'fork' | 'spawn';
  state: State;
  generation: number | null;
  uptime: number;
  addresses: string[];
  metrics: string | null;
  wantedWorkers: number;
  requests: number;
  waitingConnections: number;
  counts: Service['counts'];
  mold: ProcessStatus | null;
  spare: ProcessStatus | null;
  workers: WorkerStatus[];
  /** `total` is the summed PSS, with the monitor. `saved` is what the workers would take more if they shared nothing. */
  memory: { total: number; saved: number } | null;
}

interface ProcessStatus {
  pid: number | null;
  uptime: number;
  privateMemory: number | null;
  sharedMemory: number | null;
}

export interface WorkerStatus extends ProcessStatus {
  id: number;
  generation: number;
  state: WorkerState;
  requests: number;
  connections: number;
}

/** A worker that is busier than this is shown with its last figures. */
const PING_PATIENCE = 250;

export async function takeStatus(service: Service, health: Health, metrics: string | null): Promise<Status> {
  const { options, pool } = service;
  const running = [...pool.workers].filter((worker) => worker.readyAt !== undefined);
  await Promise.race([Promise.all(running.map((worker) => health.ping(worker))), sleep(PING_PATIENCE)]);

  const spare = pool.spare.worker;
  const idle = [...service.molds.all.keys(), ...(spare ? [spare] : [])];
  const memories = new Map<object, Memory | undefined>();
  for (const owner of [process, ...idle, ...pool.workers]) {
    memories.set(owner, await readMemory(owner.pid));
  }
  const sum = (owners: Iterable<object>, field: keyof Memory): number =>
    [...owners].reduce((total, owner) => total + (memories.get(owner)?.[field] ?? 0), 0);
  const describe = (member: { pid?: number; createdAt: number; rss?: number }): ProcessStatus => ({
    pid: member.pid ?? null,
    uptime: Math.round(performance.now() - member.createdAt),
    privateMemory: memories.get(member)?.private ?? (member.rss || null),
    sharedMemory: memories.get(member)?.shared ?? null,
  });

  const workers = [...pool.workers].sort(
    (a, b) => a.generation.number - b.generation.number || a.slot - b.slot,
  );
  const mold = pool.current?.mold;
  const saved = sum(workers, 'heap') - sum([...workers, ...idle], 'heapShare');
  return {
    name: options.name,
    pid: process.pid,
    entry: options.entry,
    mode: options.fork ? 'fork' : 'spawn',
    state: service.state,
    generation: pool.current?.number ?? null,
    uptime: Math.round(performance.now()),
    addresses: service.sockets.addresses,
    metrics,
    wantedWorkers: pool.size,
    requests: workers.reduce((total, worker) => total + worker.load.requests, pool.pastRequests),
    waitingConnections: service.dispatcher.waitingCount,
    counts: service.counts,
    mold: mold === undefined || mold.exit !== undefined ? null : describe(mold),
    spare: spare?.pid === undefined ? null : describe(spare),
    workers: workers.map((worker) => ({
      id: worker.slot,
      generation: worker.generation.number,
      state: worker.state,
      requests: worker.load.requests,
      connections: worker.load.connections,
      ...describe(worker),
    })),
    memory: memories.get(process)
      ? { total: sum(memories.keys(), 'proportional'), saved: Math.max(0, saved) }
      : null,
  };
}
