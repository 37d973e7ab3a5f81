// Memory against the number of workers. Draws bench/results/memory-by-workers.svg. The two servers run side by side.
//   --node 24 --app service --workers 1,2,4,8,16 --seconds 4 (of load, for each worker) --rounds 1
import { drawChart, type Point } from '../lib/chart.ts';
import { compare, median, progress } from '../lib/report.ts';
import { applyLoad } from '../apps/load.ts';
import { findApp } from '../apps/list.ts';
import { readOptions } from '../lib/options.ts';
import { startServer, type Side } from '../apps/server.ts';

const options = readOptions({ node: '24', app: 'service', workers: '1,2,4,8,16', seconds: '4', rounds: '1' });
const { node } = options;
const app = findApp(options.app);
const points = { ours: [] as Point[], peer: [] as Point[] };

for (const workers of options.workers.split(',').map(Number)) {
  const ours: number[] = [];
  const peer: number[] = [];
  for (let round = 1; round <= Number(options.rounds); round++) {
    progress(`${workers} workers, round ${round} of ${options.rounds}`);
    const weights = await weighAfterLoad(['forkall', 'node:cluster'], workers);
    ours.push(weights[0]!);
    peer.push(weights[1]!);
  }
  const name = `Memory after load: ${app.title}, Node ${node}, workers: ${workers}`;
  compare({ name, unit: 'MB', ours, peer, peerName: 'node:cluster' });
  points.ours.push([workers, median(ours)]);
  points.peer.push([workers, median(peer)]);
}

drawChart('memory-by-workers.svg', {
  title: `Memory of all processes after load: ${app.title}, Node ${node}`,
  xLabel: 'Workers',
  xTicks: points.ours.map(([workers]) => workers),
  unit: 'MB',
  lines: [
    { name: 'forkall', points: points.ours },
    { name: 'node:cluster', points: points.peer },
  ],
});

async function weighAfterLoad(sides: Side[], workers: number): Promise<number[]> {
  const servers = await Promise.all(sides.map((side) => startServer(side, { app, workers, node })));
  await Promise.all(
    servers.map((server) =>
      applyLoad(server, { seconds: workers * Number(options.seconds), connections: workers * 8 }),
    ),
  );
  const weights = servers.map((server) => server.weigh());
  await Promise.all(servers.map((server) => server.stop()));
  return weights;
}
