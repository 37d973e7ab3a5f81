// What counting responses costs a request, on the JSON handler of the serve suite. No other metric is paid by request.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readOptions } from '../lib/options.ts';
import { sum } from '../lib/processes.ts';
import { median, round, table } from '../lib/report.ts';
import { measureLoad } from '../serve/measure.ts';
import { startServer } from '../serve/servers.ts';

type Slice = { side: string; microseconds: number };

const WARM_UP_SHARE = 0.2;
const ROUNDS = 20;
/** Student's t for 95%, and that many rounds. */
const T_95 = 2.09;

const seconds = Number(readOptions({ seconds: '120' }).seconds);
const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
const SLICES = join(folder, 'slices.json');
const FORKALL_IMPORT = fileURLToPath(new URL('../metrics/alternate.js', import.meta.url));
const server = await startServer('forkall', 1, { FORKALL_IMPORT, SLICES });
await measureLoad(server, { path: '/', keepAlive: true, seconds });
await server.stop();
const all = JSON.parse(readFileSync(SLICES, 'utf8')) as Slice[];
rmSync(folder, { recursive: true });

const length = Math.floor((all.length * (1 - WARM_UP_SHARE)) / ROUNDS);
const rounds = Array.from({ length: ROUNDS }, (_, index) =>
  all.slice(all.length - (index + 1) * length, all.length - index * length),
);
const mean = (values: number[]) => sum(values) / values.length;

function row(name: string, side: string, average: (values: number[]) => number): string[] {
  const [ours, peer] = [side, 'uncounted'].map((wanted) =>
    rounds.map((slices) =>
      average(slices.filter((one) => one.side === wanted).map((one) => one.microseconds)),
    ),
  ) as [number[], number[]];
  const ratios = ours.map((value, index) => value / peer[index]!);
  const ratio = mean(ratios);
  if (Number.isNaN(ratio)) throw new Error('There were too few requests. Raise --seconds.');
  const error = Math.sqrt(sum(ratios.map((one) => (one - ratio) ** 2)) / (ROUNDS - 1) / ROUNDS);
  const times = [ours, peer].map((values) => `${round(mean(values))} µs`);
  return [name, ...times, `${ratio.toFixed(3)} ± ${(T_95 * error).toFixed(3)}`];
}

console.log(
  table([
    ["A worker's CPU time for a request", 'Measured', 'Without counting', 'Ratio, with its 95% interval'],
    row('With counting, median', 'counted', median),
    row('With counting, mean', 'counted', mean),
    row('Control: without it too, median', 'control', median),
    row('Control: without it too, mean', 'control', mean),
  ]),
);
