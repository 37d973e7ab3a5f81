import type { Chart, Point } from '../lib/chart.ts';
import { sum } from '../lib/processes.ts';
import { p99, round, table } from '../lib/report.ts';
import { showFailures } from './client.ts';
import type { Day } from './day.ts';
import { MOST } from './range.ts';
import { phaseAt, PHASES, SPIKE } from './schedule.ts';

/** Seconds at the start of a spike. */
const ONSET = 3;
/** For the charts of load and latency. */
const SLOTS = 96;

export interface Days {
  title: string;
  seconds: number;
  ours: Day;
  peer: Day;
}

const meanMemory = ({ samples }: Day) => sum(samples.map(({ memory }) => memory)) / samples.length;

const p99Of = ({ requests }: Day, counts: (at: number) => boolean) =>
  p99(requests.filter(({ at }) => counts(at)).map(({ latency }) => latency));

const failuresOf = ({ requests }: Day) =>
  showFailures(
    requests.flatMap(({ failure }) => failure ?? []),
    requests.length,
  );

const onsetIn = (seconds: number) => (at: number) => {
  const { from, load } = phaseAt((24 * at) / seconds);
  return load[0] === SPIKE && at < (from * seconds) / 24 + ONSET;
};

function machineUseInSpikes({ samples }: Day, seconds: number): number {
  const isInSpike = ({ at }: { at: number }) => phaseAt((24 * at) / seconds).load[0] === SPIKE;
  const spans = samples.slice(1).flatMap((end, index) => {
    const start = samples[index]!;
    return isInSpike(start) && isInSpike(end) ? (end.idle - start.idle) / (1000 * (end.at - start.at)) : [];
  });
  return 100 * (1 - sum(spans) / spans.length);
}

export function showDays({ title, seconds, ours, peer }: Days): string {
  const isOnset = onsetIn(seconds);
  function row(name: string, figure: (day: Day) => number): string[] {
    const [a, b] = [figure(ours), figure(peer)];
    // In a very short day, a phase can be without requests.
    return Number.isNaN(a + b) ? [name, '', '', ''] : [name, round(a), round(b), `**${round(a / b)}**`];
  }
  const byPhase = [...new Set(PHASES.map(({ name }) => name))].map((name) =>
    row(`p99 of the ${name}, ms`, (day) =>
      p99Of(day, (at) => phaseAt((24 * at) / seconds).name === name && !isOnset(at)),
    ),
  );
  return table([
    [title, `forkall, 1 to ${MOST} workers`, `Tuned node:cluster, ${MOST}`, 'Ratio'],
    row('Mean memory, MB', meanMemory),
    row('Peak memory, MB', ({ samples }) => Math.max(...samples.map(({ memory }) => memory))),
    ['Failed requests', failuresOf(ours), failuresOf(peer), ''],
    row('CPU time, s', ({ cpuTime }) => cpuTime),
    row(`p99 outside the first ${ONSET} s of a spike, ms`, (day) => p99Of(day, (at) => !isOnset(at))),
    ...byPhase,
    row(`p99 in the first ${ONSET} s of a spike, ms`, (day) => p99Of(day, isOnset)),
    row("Use of the machine's CPUs in the spikes, %", (day) => machineUseInSpikes(day, seconds)),
  ]);
}

export function chartsOf({ title, seconds, ours, peer }: Days): Chart[] {
  const hour = (at: number) => (24 * at) / seconds;
  const axis = { xLabel: '', xTicks: [0, 3, 6, 9, 12, 15, 18, 21, 24] };
  const isOnset = onsetIn(seconds);

  function bySlot({ requests }: Day, figure: (latencies: number[]) => number): Point[] {
    const slots = Array.from({ length: SLOTS }, () => [] as number[]);
    for (const { at, latency } of requests) slots[Math.floor((SLOTS * at) / seconds)]!.push(latency);
    const points = slots.map((latencies, index): Point => [(24 * (index + 0.5)) / SLOTS, figure(latencies)]);
    return points.filter(([, y]) => !Number.isNaN(y));
  }
  function workersOf(day: Day): Point[] {
    let size = day === peer ? MOST : (day.scaling.findLast(({ at }) => at <= 0)?.workers ?? 1);
    const points: Point[] = [[0, size]];
    for (const { at, workers } of day.scaling.filter(({ at }) => at > 0 && at < seconds)) {
      points.push([hour(at), size], [hour(at), (size = workers)]);
    }
    return [...points, [24, size]];
  }
  const both = (line: (day: Day) => { points: Point[]; summary: string }) => [
    { name: 'forkall', ...line(ours) },
    { name: 'node:cluster, tuned', ...line(peer) },
  ];

  const load = bySlot(ours, ({ length }) => (length * SLOTS) / seconds);
  const workers = both((day) => {
    const points = workersOf(day);
    const area = sum(points.slice(1).map(([x, y], index) => (x - points[index]![0]) * y));
    return { points, summary: `mean ${round(area / 24)}` };
  });
  const memory = both((day) => ({
    points: day.samples.map(({ at, memory }) => [hour(at), memory]),
    summary: `mean ${round(meanMemory(day))} MB`,
  }));
  const latency = both((day) => ({
    points: bySlot(day, p99),
    summary: `${round(p99Of(day, (at) => !isOnset(at)))} ms`,
  }));
  const requests = {
    name: 'Each side',
    points: load,
    summary: `${ours.requests.length.toLocaleString('en')} requests`,
  };
  return [
    { ...axis, title: `Requests a second: ${title}`, unit: '', lines: [requests] },
    { ...axis, title: 'Workers', unit: '', lines: workers },
    { ...axis, title: 'Memory of all processes', unit: 'MB', lines: memory },
    {
      ...axis,
      title: `p99 latency, and that of the day outside the first ${ONSET} s of a spike`,
      xLabel: `Hour of a day that lasts ${seconds} s`,
      ...{ unit: 'ms', isLogarithmic: true, lines: latency },
    },
  ];
}
