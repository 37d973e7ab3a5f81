import type { Status, WorkerStatus } from '../serve/monitor/observe/status.js';
import { count, printable, showBytes, showDuration } from '../text.js';
import { alignColumns } from './columns.js';

const HEADINGS = [
  'WORKER',
  'PID',
  'STATE',
  'GENERATION',
  'UPTIME',
  'REQUESTS',
  'CONNECTIONS',
  'PRIVATE',
  'SHARED',
  'HEAP',
  'CPU TIME',
  'LOOP',
  'DELAY',
];
const LEFT_ALIGNED = ['WORKER', 'STATE'];

export function renderStatus(status: Status): string {
  const { mold, spare, generation, memory } = status;
  const size = (bytes: number | null): string => (bytes === null ? '-' : showBytes(bytes));
  const idle = Object.entries({ mold, spare }).flatMap(([id, row]) =>
    row === null
      ? []
      : {
          ...row,
          id,
          state: row === mold && mold?.stale ? 'stale' : '-',
          generation,
          requests: '-',
          connections: '-',
        },
  );
  const rows = [...idle, ...status.workers].map((row) =>
    [
      row.id,
      row.pid ?? '-',
      row.state,
      row.generation,
      showDuration(row.uptime),
      row.requests,
      row.connections,
    ]
      .map(String)
      .concat(size(row.privateMemory), size(row.sharedMemory), showFigures('cpuTime' in row ? row : {})),
  );
  const where = status.addresses.length === 0 ? '' : ` on ${status.addresses.join(', ')}`;
  const { wantedWorkers, minWorkers, maxWorkers } = status;
  const range = minWorkers < maxWorkers ? `, ${wantedWorkers} of ${minWorkers}-${maxWorkers} workers` : '';
  const totals = [`${count(status.requests, 'request')} in all.`];
  // A service that runs an older forkall does not count them.
  const responses = Object.entries(status.responses ?? {}).filter(([, total]) => total > 0);
  if (responses.length > 0)
    totals.push(`Responses: ${responses.map(([name, total]) => `${total} ${name}`).join(', ')}.`);
  if (memory !== null) totals.push(`Memory: ${showBytes(memory.total)}.`);
  if (status.mode === 'spawn' && !status.sharing) totals.push('The workers are spawned.');
  else if (status.mode === 'fork' && memory !== null) {
    totals.push(
      `Shared pages: ${showBytes(memory.saved)} saved against a copy in each worker (no comparison with node:cluster).`,
    );
  }
  return [
    printable(
      `${status.name} (pid ${status.pid}): ${status.state}${where}${range}, up ${showDuration(status.uptime)}`,
    ),
    ...(status.release ? [printable(`Release: ${status.release}`)] : []),
    '',
    ...alignColumns(HEADINGS, rows, LEFT_ALIGNED),
    '',
    totals.join(' '),
    ...(status.sharing ? [printable(status.sharing.message)] : []),
  ].join('\n');
}

function showFigures({ heap, cpuTime, eventLoop }: Partial<WorkerStatus>): string[] {
  return [
    heap ? showBytes(heap.used) : '-',
    cpuTime == null ? '-' : showDuration(cpuTime),
    eventLoop ? `${Math.round(eventLoop.utilization * 100)}%` : '-',
    eventLoop ? showDuration(eventLoop.delay) : '-',
  ];
}
