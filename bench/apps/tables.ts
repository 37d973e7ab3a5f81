// The tables of docs/benchmarks.md.
import { round, table } from '../lib/report.ts';
import type { BySide, Figures } from './measure.ts';
import type { Side } from './server.ts';

export interface Result {
  title: string;
  many?: BySide;
  two?: BySide;
  one?: BySide;
}

interface Column {
  heading: string;
  run: 'many' | 'two' | 'one';
  figure: keyof Figures;
  peer?: Side;
}

const WITH_FLAGS = 'node:cluster with our flags';

const TABLES: Record<string, Column[]> = {
  'Memory, MB': [
    { heading: 'After load', run: 'many', figure: 'memory' },
    { heading: 'Against our flags', run: 'many', figure: 'memory', peer: WITH_FLAGS },
    { heading: 'At the start', run: 'many', figure: 'memoryAtStart' },
    { heading: '2 workers, after load', run: 'two', figure: 'memory' },
  ],
  'Speed, keep-alive': [
    { heading: 'CPU a request, ms', run: 'many', figure: 'cpuPerRequest' },
    { heading: 'Against our flags', run: 'many', figure: 'cpuPerRequest', peer: WITH_FLAGS },
    { heading: 'Requests a second', run: 'many', figure: 'perSecond' },
    { heading: 'p99, ms', run: 'many', figure: 'p99' },
    { heading: 'Share of the CPU', run: 'many', figure: 'cpuShare' },
  ],
  'A connection a request': [
    { heading: 'Requests a second', run: 'many', figure: 'shortPerSecond' },
    { heading: 'p99, ms', run: 'many', figure: 'shortP99' },
  ],
  Starting: [
    { heading: 'First answer, ms', run: 'many', figure: 'firstAnswer' },
    { heading: 'A new worker, ms', run: 'one', figure: 'workerStart' },
    { heading: 'Requests in its first 2 s', run: 'one', figure: 'firstSeconds' },
  ],
};

export const showTables = (results: Result[]): string =>
  Object.entries(TABLES)
    .map(([name, columns]) => showTable(name, columns, results))
    .filter(Boolean)
    .join('\n');

/** Each cell is the ratio, then forkall's figure and the peer's. What was not measured is left out. */
function showTable(name: string, all: Column[], results: Result[]): string {
  const columns = all.filter((column) => results.some((result) => cell(result, column)));
  if (columns.length === 0) return '';
  const rows = [
    [name, ...columns.map(({ heading }) => heading)],
    ...results.map((result) => [result.title, ...columns.map((column) => cell(result, column))]),
  ];
  return table(rows);
}

function cell(result: Result, { run, figure, peer = 'node:cluster' }: Column): string {
  const [own, theirs] = (['forkall', peer] as const).map((side) => result[run]?.[side]?.[figure]);
  if (own === undefined || theirs === undefined) return '';
  return `**${(own / theirs).toFixed(2)}** (${round(own)} / ${round(theirs)})`;
}
