// Memory against the number of workers. Draws bench/results/memory-by-workers.svg, which --record copies to docs/.
//   --node 24 --app directus --workers 1,2,4,8 --seconds 60
import { copyFileSync } from 'node:fs';
import { prepareFor } from '../large/backing.ts';
import { measure, OURS, PLAIN, TUNED, type Result } from '../large/measure.ts';
import { drawChart } from '../lib/chart.ts';
import { listOf, readOptions } from '../lib/options.ts';
import { resultsFolder, table } from '../lib/report.ts';

const FILE = 'memory-by-workers.svg';
const LINES = [
  ['forkall', OURS],
  ['node:cluster', PLAIN],
  ['node:cluster, tuned', TUNED],
] as const;

const options = readOptions({ node: '24', app: 'directus', workers: '1,2,4,8', seconds: '60' });
const { node, app: name } = options;
const counts = listOf(options.workers).map(Number);
const results: Result[] = [];

prepareFor([name]);
for (const workers of counts)
  results.push(await measure({ name, node, workers, seconds: Number(options.seconds) }));

const { title } = results[0]!;
const lines = LINES.map(([name, side]) => ({
  name,
  points: results.map(({ workers, sides }) => [workers, sides[side]!.memory!] as const),
}));
drawChart(FILE, {
  title: `Memory of all processes after load: ${title}, Node ${node}`,
  ...{ xLabel: 'Workers', xTicks: counts, unit: 'MB', lines },
});
if (process.env.BENCH_RECORDS) {
  copyFileSync(new URL(FILE, resultsFolder), new URL(`../../docs/${FILE}`, import.meta.url));
  console.log(`![Memory of ${title} against the number of workers](${FILE})\n`);
}
console.log(
  table([
    [`${title}, MB, by workers`, ...counts.map(String)],
    ...lines.map(({ name, points }) => [name, ...points.map(([, y]) => Math.round(y).toLocaleString('en'))]),
  ]),
);
