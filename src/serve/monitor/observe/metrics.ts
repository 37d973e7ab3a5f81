// Prometheus's text format. It is a few lines, where a client library would add megabytes to every monitor.
import type { Status, WorkerStatus } from './status.js';

type Labels = Record<string, string | number>;
type Sample = [labels: Labels, value: number | null | undefined];

const STATES = ['starting', 'standby', 'serving', 'promoting', 'paused', 'leaving', 'draining'] as const;

export function renderMetrics(status: Status): string {
  const { counts, workers } = status;
  const one = (value: Sample[1]): Sample[] => [[{}, value]];
  const outcomes = (success: number, failure: number): Sample[] => [
    [{ outcome: 'success' }, success],
    [{ outcome: 'failure' }, failure],
  ];
  // By slot and not by pid, so that the number of series stays the same through reloads.
  const serving = workers.filter(({ state }) => ['serving', 'paused', 'leaving'].includes(state));
  // A worker and its successor may overlap, and a series must not come twice.
  const bySlot = new Map(serving.map((worker) => [worker.id, worker]));
  const seconds = (ms: Sample[1]) => (ms == null ? null : Math.round(ms * 1000) / 1e6);
  const each = (value: (worker: WorkerStatus) => Sample[1]): Sample[] =>
    [...bySlot.values()].map((worker) => [{ worker: worker.id }, value(worker)]);

  const families: [name: string, help: string, samples: Sample[]][] = [
    ['info', 'The service.', [[{ name: status.name, entry: status.entry, mode: status.mode }, 1]]],
    [
      'release_info',
      'The real path of the entry that is serving.',
      status.release === null ? [] : [[{ path: status.release }, 1]],
    ],
    ['uptime_seconds', 'Time since the monitor started.', one(status.uptime / 1000)],
    ['generation', 'The generation that is serving.', one(status.generation)],
    ['workers_wanted', 'Workers that there should be.', one(status.wantedWorkers)],
    ['workers_min', 'The fewest workers that the load can bring.', one(status.minWorkers)],
    ['workers_max', 'The most workers that the load can bring.', one(status.maxWorkers)],
    [
      'workers',
      'Workers in each state.',
      STATES.map((state) => [{ state }, workers.filter((worker) => worker.state === state).length]),
    ],
    ['requests_total', 'HTTP requests of all workers, past and present.', one(status.requests)],
    [
      'responses_total',
      'HTTP responses of all workers, past and present, by class of status.',
      Object.entries(status.responses).map(([name, total]) => [{ class: name }, total]),
    ],
    ['waiting_connections', 'Connections that no worker can take yet.', one(status.waitingConnections)],
    [
      'worker_replacements_total',
      'Workers that had to be replaced.',
      [
        [{ reason: 'crash' }, counts.crashes],
        [{ reason: 'stuck' }, counts.stuck],
        [{ reason: 'memory' }, counts.tooLarge],
      ],
    ],
    ['reloads_total', 'Reloads.', outcomes(counts.reloads, counts.failedReloads)],
    ['reforks_total', 'Reforks.', outcomes(counts.reforks, counts.failedReforks)],
    ['memory_bytes', 'Summed PSS of the monitor, molds and workers.', one(status.memory?.total)],
    [
      'memory_saved_bytes',
      'What copies of the pages that are shared now would take. No comparison with spawned workers.',
      one(status.memory?.saved),
    ],
    ['worker_requests_total', 'HTTP requests of the worker in a slot.', each((worker) => worker.requests)],
    ['worker_connections', 'Open connections of a worker.', each((worker) => worker.connections)],
    ['worker_uptime_seconds', 'Time since a worker started.', each((worker) => worker.uptime / 1000)],
    [
      'worker_private_memory_bytes',
      'Memory that a worker has to itself.',
      each((worker) => worker.privateMemory),
    ],
    ['worker_shared_memory_bytes', 'Memory that a worker shares.', each((worker) => worker.sharedMemory)],
    [
      'worker_cpu_seconds_total',
      'CPU time of a worker, in all its threads.',
      each((worker) => seconds(worker.cpuTime)),
    ],
    [
      'worker_event_loop_active_seconds_total',
      "Time in which a worker's event loop did not wait for events.",
      each((worker) => seconds(worker.eventLoop?.active)),
    ],
    [
      'worker_event_loop_utilization_ratio',
      "The share of the last 15 s in which a worker's event loop was active.",
      each((worker) => worker.eventLoop?.utilization),
    ],
    [
      'worker_event_loop_delay_seconds',
      'The longest that a worker took to answer the monitor in the last 15 s.',
      each((worker) => seconds(worker.eventLoop?.delay)),
    ],
    [
      'worker_heap_used_bytes',
      "A worker's JavaScript heap, with what it shares.",
      each((worker) => worker.heap?.used),
    ],
    [
      'worker_heap_limit_bytes',
      "The size at which a worker's heap is full.",
      each((worker) => worker.heap?.limit),
    ],
  ];
  return families.map(([name, help, samples]) => renderFamily(`forkall_${name}`, help, samples)).join('');
}

function renderFamily(name: string, help: string, samples: Sample[]): string {
  const lines = samples
    .filter(([, value]) => value != null)
    .map(([labels, value]) => `${name}${renderLabels(labels)} ${value}\n`);
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return lines.length === 0 ? '' : `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

function renderLabels(labels: Labels): string {
  const escape = (value: string) => value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${escape(String(value))}"`);
  return pairs.length === 0 ? '' : `{${pairs.join(',')}}`;
}
