// The tables of the large applications, with one number to a cell.
import type { Figures } from '../apps/measure.ts';
import type { Side } from '../apps/server.ts';
import { round, table } from '../lib/report.ts';
import { OURS, PLAIN, TUNED, type Result } from './measure.ts';

type Cell = (result: Result) => string | undefined;

function figure(side: Side, name: keyof Figures, show = round): Cell {
  return ({ sides }) => (sides[side]?.[name] ? show(sides[side][name]) : undefined);
}

function ratio(peer: Side, name: keyof Figures): Cell {
  return ({ sides }) => {
    const [ours, theirs] = [sides[OURS]?.[name], sides[peer]?.[name]];
    return ours === undefined || theirs === undefined ? undefined : `**${(ours / theirs).toFixed(2)}**`;
  };
}

const whole = (value: number) => Math.round(value).toLocaleString('en');
const percent = (part: number) => `${Math.round(part * 100)}%`;

const bySide = (name: keyof Figures, show = round) => ({
  forkall: figure(OURS, name, show),
  'node:cluster': figure(PLAIN, name, show),
  Tuned: figure(TUNED, name, show),
});
const againstBoth = (name: keyof Figures, show = round) => ({
  ...bySide(name, show),
  'Against node:cluster': ratio(PLAIN, name),
  'Against tuned': ratio(TUNED, name),
});

const TABLES: Record<string, Record<string, Cell>> = {
  'Memory, MB': againstBoth('memory', whole),
  'CPU a request, ms': againstBoth('cpuPerRequest'),
  'p99 with a connection a request, ms': againstBoth('shortP99'),
  'Shares of the CPU': bySide('cpuShare', percent),
  'Under forkall': {
    Modules: figure(OURS, 'modules', whole),
    Shared: figure(OURS, 'sharedModules', whole),
    'Part shared': ({ sides: { [OURS]: ours } }) =>
      ours?.modules ? percent(ours.sharedModules! / ours.modules) : undefined,
    Declarations: ({ isDeclared, declarations }) => (isDeclared ? String(declarations) : undefined),
  },
};

export function showTables(results: Result[]): string {
  const hasCounts = new Set(results.map(({ workers }) => workers)).size > 1;
  const first: Record<string, Cell> = hasCounts ? { Workers: ({ workers }) => String(workers) } : {};
  return Object.entries(TABLES)
    .map(([name, columns]) => showTable(name, results, columns, first))
    .filter(Boolean)
    .join('\n');
}

/** The README's table: the runs with the most workers, and two ratios of those with the fewest. */
export function showHeadline(results: Result[]): string {
  const counts = results.map(({ workers }) => workers);
  const [most, fewest] = [Math.max(...counts), Math.min(...counts)];
  const withFewest = ({ name }: Result) =>
    results.find((one) => one.name === name && one.workers === fewest)!;
  return showTable(
    '',
    results.filter(({ workers }) => workers === most),
    {
      'forkall, MB': figure(OURS, 'memory', whole),
      'node:cluster, MB': figure(PLAIN, 'memory', whole),
      'Tuned, MB': figure(TUNED, 'memory', whole),
      'Against node:cluster': ratio(PLAIN, 'memory'),
      'Against tuned': ratio(TUNED, 'memory'),
      [`Against tuned, ${fewest} workers`]: (result) => ratio(TUNED, 'memory')(withFewest(result)),
      'CPU a request, against node:cluster': ratio(PLAIN, 'cpuPerRequest'),
      [`The same, ${fewest} workers`]: (result) => ratio(PLAIN, 'cpuPerRequest')(withFewest(result)),
    },
  );
}

/** What was not measured is left out. */
function showTable(
  name: string,
  all: Result[],
  cells: Record<string, Cell>,
  first: Record<string, Cell> = {},
): string {
  const results = all.filter((result) => Object.values(cells).some((cell) => cell(result)));
  if (results.length === 0) return '';
  const columns = Object.entries({ ...first, ...cells }).filter(([, cell]) => results.some(cell));
  return table([
    [name, ...columns.map(([heading]) => heading)],
    ...results.map((result) => [result.title, ...columns.map(([, cell]) => cell(result) ?? '')]),
  ]);
}
