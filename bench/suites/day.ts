// A day's load in ten minutes, on `--workers 1-8` and on the tuned node:cluster with 8. It takes about 15 minutes. Draws
// bench/results/day.svg, which --record copies to docs/, and keeps every request and sample in day-APP-TIME.json there.
//   --node 24 --app strapi --seconds 600 --seed 1
//   --spike 0.6   the load of a spike, as a share of the peer's capacity
//   --shift 2      the hours by which the peer's day is later. With 24, the two days run one after the other
import { copyFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../test/helpers/wait.ts';
import type { BenchApp } from '../apps/list.ts';
import { applyLoad } from '../apps/load.ts';
import { startServer, type Server } from '../apps/server.ts';
import { chartsOf, showDays } from '../elastic/day-report.ts';
import { playDay } from '../elastic/day.ts';
import { MOST, sizeOf, startElastic, TUNED } from '../elastic/range.ts';
import { arrivals } from '../elastic/schedule.ts';
import { prepareFor, withApp } from '../large/backing.ts';
import { countRefusals } from '../large/namespace.ts';
import { drawChart } from '../lib/chart.ts';
import { readOptions } from '../lib/options.ts';
import { progress, resultsFolder, round, saveResult } from '../lib/report.ts';

const FILE = 'day.svg';
/** The default, which is for a day of this length. A shorter day has less of it, and of the warm-up. */
const [SHRINK_AFTER, FULL_DAY] = [30, 600];

const options = readOptions({
  node: '24',
  app: 'strapi',
  seconds: String(FULL_DAY),
  seed: '1',
  spike: '0.6',
  shift: '2',
});
const [seconds, spike, shift] = (['seconds', 'spike', 'shift'] as const).map((name) => {
  if (!(Number(options[name]) > 0))
    throw new Error(`--${name} takes a number above 0, not "${options[name]}".`);
  return Number(options[name]);
}) as [number, number, number];
const { node } = options;
const scaled = (full: number) => Math.ceil(full * Math.min(seconds / FULL_DAY, 1));

prepareFor([options.app]);
await withApp(options.app, measure);

/** Warms it up, and returns the requests a second that it then answers. */
async function capacityOf(server: Server, warmUp: number, connections: number): Promise<number> {
  await applyLoad(server, { seconds: scaled(warmUp), connections });
  const { perSecond } = await applyLoad(server, { seconds: scaled(10), connections });
  progress(`${server.side}, ${connections} connections: ${round(perSecond)} requests/s`);
  return perSecond;
}

async function measure(app: BenchApp): Promise<void> {
  const refusals = countRefusals();
  const single = await startServer(TUNED, { app, node, workers: 1 });
  const oneWorker = await capacityOf(single, 15, 8);
  await single.stop();

  // Ours shrinks during the peer's turn, which is longer because eight workers each have to compile the code.
  const elastic = await startElastic({ app, node, options: ['--shrink-after', `${scaled(SHRINK_AFTER)}s`] });
  await capacityOf(elastic, 30, 8 * MOST);
  const cluster = await startServer(TUNED, { app, node, workers: MOST });
  const capacity = await capacityOf(cluster, 80, 8 * MOST);
  const isAtRest = () => sizeOf(elastic) === 1;
  await eventually(isAtRest, () => 'forkall to shrink to one worker', { timeoutMs: 300_000 });

  const rate = spike * capacity;
  const schedule = arrivals(seconds, rate, options.seed);
  progress(`A day of ${seconds} s and ${schedule.length} requests, with spikes of ${round(rate)} a second`);
  const [ours, peer] = await Promise.all([
    playDay(elastic, schedule, seconds),
    sleep((1000 * seconds * shift) / 24).then(() => playDay(cluster, schedule, seconds)),
  ]);
  const days = { title: `${app.title}, Node ${node}`, seconds, ours, peer };
  const raw = { options, oneWorker, capacity, ...days, log: elastic.output() };
  saveResult(`day-${options.app}-${Date.now()}.json`, raw);
  drawChart(FILE, ...chartsOf(days));
  for (const server of [elastic, cluster]) server.countSpans();
  await Promise.all([elastic.stop(), cluster.stop()]);
  if (countRefusals() > refusals) throw new Error(`${app.title} has tried to leave the namespace.`);

  if (process.env.BENCH_RECORDS) {
    copyFileSync(new URL(FILE, resultsFolder), new URL(`../../docs/${FILE}`, import.meta.url));
    console.log(`![Load, workers, memory and latency of ${app.title} over a day](${FILE})\n`);
  }
  console.log(showDays(days));
  console.log(
    `A spike had ${round(rate)} requests a second. The peer's capacity was ${round(capacity)}, and that of one worker alone ${round(oneWorker)}.`,
  );
}
