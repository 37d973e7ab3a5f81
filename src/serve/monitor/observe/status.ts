import type { Sharing } from '../../../loading/sharing.js';
import type { ProgramProcess } from '../processes/program-process.js';
import type { WorkerState } from '../processes/worker.js';
import type { Service, State } from '../service.js';
import type { Memory } from './memory.js';
import type { Memories } from './readings.js';
import type { ResponseCounts } from './responses.js';
import type { Figures } from './vitals.js';

/** Times are milliseconds and sizes are bytes. A size is null where the system does not tell. */
export interface Status {
  name: string;
  pid: number;
  entry: string;
  /** The real path that the entry had when the serving code was loaded. */
  release: string | null;
  mode: 'fork' | 'spawn';
  /** Null until the program has loaded. */
  sharing: Sharing | null;
  state: State;
  generation: number | null;
  uptime: number;
  addresses: string[];
  metrics: string | null;
  wantedWorkers: number;
  /** The range within which `wantedWorkers` follows the load. */
  minWorkers: number;
  maxWorkers: number;
  requests: number;
  responses: ResponseCounts;
  waitingConnections: number;
  counts: Service['counts'];
  /** `stale` is set once a worker was needed after a file of the mold's had changed. */
  mold: (ProcessStatus & { stale: boolean }) | null;
  spare: ProcessStatus | null;
  workers: WorkerStatus[];
  /**
   * `total` is the summed PSS, with the monitor. `saved` is what copies of the pages that are shared now would take,
   * less the mold and the spare. It is no comparison with spawned workers, whose heaps grow differently.
   */
  memory: { total: number; saved: number } | null;
}

interface ProcessStatus {
  pid: number | null;
  uptime: number;
  privateMemory: number | null;
  sharedMemory: number | null;
}

export interface WorkerStatus extends ProcessStatus, Figures {
  id: number;
  generation: number;
  state: WorkerState;
  requests: number;
  connections: number;
}

export function takeStatus(service: Service, memories: Memories, metrics: string | null): Status {
  const { options, pool, launcher } = service;
  const spare = pool.spareKeeper.spare?.process;
  const sum = (owners: Iterable<object>, field: keyof Memory): number =>
    [...owners].reduce((total, owner) => total + (memories.get(owner)?.[field] ?? 0), 0);
  const describe = (proc: ProgramProcess, since = proc.createdAt, rss = 0): ProcessStatus => ({
    pid: proc.pid ?? null,
    uptime: Math.round(performance.now() - since),
    privateMemory: memories.get(proc)?.private ?? (rss || null),
    sharedMemory: memories.get(proc)?.shared ?? null,
  });

  const workers = [...pool.workers].sort(
    (a, b) => a.generation.number - b.generation.number || a.slot - b.slot,
  );
  const mold = pool.current?.mold;
  const workerProcesses = workers.map((worker) => worker.process);
  const saved = sum(workerProcesses, 'heap') - sum(launcher.processes, 'heapShare');
  return {
    name: options.name,
    pid: process.pid,
    entry: options.entry,
    release: pool.current?.release.links.split('\0').at(-1) || null,
    mode: options.fork && pool.current?.sharing?.mode !== 'spawned' ? 'fork' : 'spawn',
    sharing: pool.current?.sharing ?? null,
    state: service.state,
    generation: pool.current?.number ?? null,
    uptime: Math.round(performance.now()),
    addresses: service.sockets.addresses,
    metrics,
    wantedWorkers: pool.size,
    minWorkers: service.scaler.range.min,
    maxWorkers: service.scaler.range.max,
    requests: workers.reduce((total, worker) => total + worker.load.requests, pool.pastRequests),
    responses: { ...service.responses.totals },
    waitingConnections: service.dispatcher.waitingCount,
    counts: service.counts,
    mold:
      mold === undefined || mold.process.exit !== undefined
        ? null
        : { ...describe(mold.process), stale: mold.isStale },
    spare: spare?.pid === undefined ? null : describe(spare),
    workers: workers.map((worker) => ({
      id: worker.slot,
      generation: worker.generation.number,
      state: worker.state,
      requests: worker.load.requests,
      connections: worker.load.connections,
      ...describe(worker.process, worker.startedAt, worker.rss),
      ...worker.vitals.read(),
    })),
    memory: memories.get(process)
      ? { total: sum(memories.keys(), 'proportional'), saved: Math.max(0, saved) }
      : null,
  };
}
