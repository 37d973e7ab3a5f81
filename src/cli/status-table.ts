import type { Status } from '../serve/monitor/observe/status.js';
import { count, printable, showBytes, showDuration } from '../text.js';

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
];
const LEFT_ALIGNED = new Set(['WORKER', 'STATE']);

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
      .concat(size(row.privateMemory), size(row.sharedMemory)),
  );
  const where = status.addresses.length === 0 ? '' : ` on ${status.addresses.join(', ')}`;
  const totals = [`${count(status.requests, 'request')} in all.`];
  if (memory !== null) totals.push(`Memory: ${showBytes(memory.total)}.`);
  if (status.mode === 'spawn' && !status.sharing) totals.push('The workers are spawned.');
  else if (status.mode === 'fork' && memory !== null) {
    totals.push(
      `Shared pages: ${showBytes(memory.saved)} saved against a copy in each worker (no comparison with node:cluster).`,
    );
  }
  return [
    printable(
      `${status.name} (pid ${status.pid}): ${status.state}${where}, up ${showDuration(status.uptime)}`,
    ),
    '',
    ...align([HEADINGS, ...rows]),
    '',
    totals.join(' '),
    ...(status.sharing ? [printable(status.sharing.message)] : []),
  ].join('\n');
}

function align(rows: string[][]): string[] {
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const pad = (cell: string, column: number): string =>
    LEFT_ALIGNED.has(HEADINGS[column]!) ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!);
  return rows.map((row) => row.map(pad).join('  '));
}
