// Memory over ten minutes of load. Draws bench/results/memory-over-time.svg. The servers run side by side and share the CPUs.
//   --node 24 --app service --seconds 600 --rate 300 (requests a second for each server, at most)
import { drawChart, type Point } from '../lib/chart.ts';
import { compare, progress } from '../lib/report.ts';
import { applyLoad } from '../apps/load.ts';
import { findApp } from '../apps/list.ts';
import { readOptions } from '../lib/options.ts';
import { startServer, type Side } from '../apps/server.ts';

const SIDES: Side[] = ['forkall', 'node:cluster', 'forkall, reforking', 'node:cluster with our flags'];
const PAIRS: [Side, Side][] = [
  ['forkall', 'node:cluster'],
  ['forkall, reforking', 'node:cluster'],
  ['forkall', 'node:cluster with our flags'],
];
const WORKERS = 8;
const CONNECTIONS = 64;
const SAMPLES = 120;
/** The figure at the end is the median of these last samples, as memory rises and falls with each collection. */
const LAST = 12;

const options = readOptions({ node: '24', app: 'service', seconds: '600', rate: 'Infinity' });
const { node } = options;
const app = findApp(options.app);
const seconds = Number(options.seconds);
const pause = Math.round((CONNECTIONS * 1000) / Number(options.rate));

const servers = await Promise.all(SIDES.map((side) => startServer(side, { app, workers: WORKERS, node })));
const lines = SIDES.map((name) => ({ name, points: [] as Point[] }));
const start = performance.now();
sample();
const sampler = setInterval(sample, (seconds * 1000) / SAMPLES);
const loads = await Promise.all(
  servers.map((server) => applyLoad(server, { seconds, connections: CONNECTIONS, pause })),
);
clearInterval(sampler);
await Promise.all(servers.map((server) => server.stop()));

const atEnd = (index: number) => lines[index]!.points.slice(-LAST).map(([, megabytes]) => megabytes);
for (const [side, peerName] of PAIRS) {
  const [ours, peer] = [SIDES.indexOf(side), SIDES.indexOf(peerName)];
  const subject = `${seconds} s of load: ${side}, ${app.title}, Node ${node}`;
  compare({ name: `Memory after ${subject}`, unit: 'MB', ours: atEnd(ours), peer: atEnd(peer), peerName });
  const answers = { ours: [loads[ours]!.requests], peer: [loads[peer]!.requests] };
  compare({ name: `Answers in ${subject}`, unit: 'requests', ...answers, peerName });
}

drawChart('memory-over-time.svg', {
  title: `Memory of all processes ${pause > 0 ? `at up to ${options.rate} requests/s` : 'under load'}: ${app.title}, ${WORKERS} workers, Node ${node}`,
  xLabel: 'Minutes',
  unit: 'MB',
  lines,
});

function sample(): void {
  const elapsed = (performance.now() - start) / 1000;
  const weights = servers.map((server) => server.weigh());
  for (const [index, weight] of weights.entries()) lines[index]!.points.push([elapsed / 60, weight]);
  if (lines[0]!.points.length % 6 !== 1) return;
  const figures = SIDES.map((side, index) => `${side}: ${Math.round(weights[index]!)} MB`);
  progress(`${Math.round(elapsed)} s of ${seconds}; ${figures.join('; ')}`);
}
