// Prometheus's text format. It is a few lines, where a client library would add megabytes to every monitor.
import type { Status, WorkerStatus } from './status.js';

type Labels = Record<string, string | number>;
type Sample = [labels: Labels, value: number | null | undefined];

const STATES = ['starting', 'standby', 'serving', 'promoting', 'draining'] as const;

export function renderMetrics(status: Status): string {
  const { counts, workers } = status;
  const one = (value: Sample[1]): Sample[] => [[{}, value]];
  const outcomes = (success: number, failure: number): Sample[] => [
    [{ outcome: 'success' }, success],
    [{ outcome: 'failure' }, failure],
  ];
  // By slot and not by pid, so that the number of series stays the same through reloads.
  const serving = workers.filter((worker) => worker.state === 'serving');
  const each = (value: (worker: WorkerStatus) => Sample[1]): Sample[] =>
    serving.map((worker) => [{ worker: worker.id }, value(worker)]);

  const families: [name: string, help: string, samples: Sample[]][] = [
    ['info', 'The service.', [[{ name: status.name, entry: status.entry, mode: status.mode }, 1]]],
    ['uptime_seconds', 'Time since the monitor started.', one(status.uptime / 1000)],
    ['generation', 'The generation that is serving.', one(status.generation)],
    ['workers_wanted', 'Workers that there should be.', one(status.wantedWorkers)],
    [
      'workers',
      'Workers in each state.',
      STATES.map((state) => [{ state }, workers.filter((worker) => worker.state === state).length]),
    ],
    ['requests_total', 'HTTP requests of all workers, past and present.', one(status.requests)],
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
