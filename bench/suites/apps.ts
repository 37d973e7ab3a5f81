// Memory and speed of whole applications, against node:cluster. It takes about 6 minutes as it is. For one, briefly:
//   --apps nest --seconds 9 --parts load --flags none
import { mkdirSync, writeFileSync } from 'node:fs';
import { withBacking } from '../apps/backing.ts';
import { findApp } from '../apps/list.ts';
import { newWorker, underLoad } from '../apps/measure.ts';
import type { Side } from '../apps/server.ts';
import { showTables, type Result } from '../apps/tables.ts';
import { listOf, readOptions } from '../lib/options.ts';
import { resultsFolder } from '../lib/report.ts';

const options = readOptions({
  node: '24',
  apps: 'next,nest,parse',
  workers: '8',
  // Of load for each side. With 2 workers it is a quarter of this, so that each worker gets as much.
  seconds: '60',
  // The apps that also run under node:cluster with our V8 flags.
  flags: 'next,nest,parse',
  parts: 'load,short,two,new-worker',
});
const { node } = options;
const seconds = Number(options.seconds);
const parts = listOf(options.parts);
const PAIR: Side[] = ['forkall', 'node:cluster'];
const results: Result[] = [];

mkdirSync(resultsFolder, { recursive: true });
for (const [name, chosen] of listOf(options.apps).map((name) => [name, findApp(name)] as const)) {
  const result: Result = { title: chosen.title };
  await withBacking(chosen, async (app) => {
    if (parts.includes('load')) {
      const sides: Side[] = listOf(options.flags).includes(name)
        ? [...PAIR, 'node:cluster with our flags']
        : PAIR;
      const setup = { app, node, workers: Number(options.workers) };
      result.many = await underLoad(sides, setup, seconds, parts.includes('short'));
    }
    if (parts.includes('two'))
      result.two = await underLoad(PAIR, { app, node, workers: 2 }, seconds / 4, false);
    if (parts.includes('new-worker')) result.one = await newWorker(PAIR, { app, node });
  });
  // A run that is cut short leaves what it has.
  writeFileSync(new URL(`apps-node${node}.md`, resultsFolder), showTables([...results, result]));
  results.push(result);
}
console.log(showTables(results));
