// A program with its own primary, with `--import forkall/cluster` and without. It takes about 3 minutes for each app:
//   --node 20 --apps service,nest --seconds 30 --parts load,replacement
import { withBacking } from '../apps/backing.ts';
import { findApp } from '../apps/list.ts';
import { newWorker, underLoad, type BySide, type Figures } from '../apps/measure.ts';
import type { Side } from '../apps/server.ts';
import { listOf, readOptions } from '../lib/options.ts';
import { compare } from '../lib/report.ts';

const WORKERS = 8;
const SIDES: Side[] = ['forkall/cluster', 'node:cluster'];

const options = readOptions({ node: '24', apps: 'service', seconds: '60', parts: 'load,replacement' });
const { node } = options;
const parts = listOf(options.parts);

for (const chosen of listOf(options.apps).map(findApp)) {
  function report(results: BySide, rows: [name: string, unit: string, figure: keyof Figures][]): void {
    for (const [name, unit, figure] of rows) {
      const [ours, peer] = SIDES.map((side) => [results[side]![figure]!]) as [number[], number[]];
      compare({ name: `${name}: ${chosen.title}, Node ${node}`, unit, ours, peer, peerName: 'node:cluster' });
    }
  }

  await withBacking(chosen, async (app) => {
    if (parts.includes('load')) {
      report(await underLoad(SIDES, { app, node, workers: WORKERS }, Number(options.seconds), false), [
        ['Memory at the start', 'MB', 'memoryAtStart'],
        ['Memory after load', 'MB', 'memory'],
        ['Throughput', 'requests/s', 'perSecond'],
        ['CPU a request', 'ms', 'cpuPerRequest'],
        ['p99 latency', 'ms', 'p99'],
        ['First answer', 'ms', 'firstAnswer'],
      ]);
    }
    if (parts.includes('replacement')) {
      report(await newWorker(SIDES, { app, node }), [
        ['From cluster.fork() to listening', 'ms', 'workerStart'],
      ]);
    }
  });
}
