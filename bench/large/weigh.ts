// scripts/node bench/large/weigh.ts APP [--side forkall,tuned,cluster] [--workers 2] [--seconds 0] [--node 24] [--log]
//   [-- OPTION...]
//
// Serves one application, loads it for the seconds given, and prints what is shared and the memory of each process.
// The options after -- are for `forkall serve`. --log prints all of stderr.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { applyLoad } from '../apps/load.ts';
import { startServer, type Server, type Side } from '../apps/server.ts';
import { cpuTime, memoryOf } from '../lib/processes.ts';
import { prepareFor, withApp } from './backing.ts';

const SIDES: Record<string, Side> = {
  forkall: 'forkall',
  tuned: 'node:cluster with our flags',
  cluster: 'node:cluster',
};
/** Milliseconds, for forkall to fork its spare. */
const SETTLE = 1500;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    side: { type: 'string', default: 'forkall' },
    workers: { type: 'string', default: '2' },
    seconds: { type: 'string', default: '0' },
    node: { type: 'string', default: '24' },
    log: { type: 'boolean' },
  },
});
const [name = '', ...options] = positionals;
const [workers, seconds] = [Number(values.workers), Number(values.seconds)];
const sides = values.side.split(',').map((side) => {
  if (Object.hasOwn(SIDES, side)) return SIDES[side]!;
  throw new Error(`There is no side "${side}". Choose from ${Object.keys(SIDES).join(', ')}.`);
});

prepareFor([name]);
await withApp(name, async (app) => {
  for (const side of sides) {
    const server = await startServer(side, { app, workers, node: values.node, options });
    try {
      await look(server);
    } finally {
      if (values.log) console.log(server.output());
      await server.stop();
    }
  }
});

async function look(server: Server): Promise<void> {
  await sleep(SETTLE);
  const [atStart, cpu] = [server.weigh(), server.cpuTime()];
  console.log(`\n${server.side}: ${atStart.toFixed(0)} MB at the start, which took ${cpu} ms of CPU`);
  if (seconds > 0) {
    const { requests } = await applyLoad(server, { seconds, connections: 8 * workers });
    console.log(`${requests} requests, ${((server.cpuTime() - cpu) / requests).toFixed(2)} ms of CPU each`);
  }
  for (const { message } of server.events('sharing')) console.log(message);
  const ready = server.events('worker-ready');
  console.log(['pid', 'PSS', 'private', 'CPU, ms'].join('\t'));
  for (const pid of server.pids()) {
    const { pss, own } = memoryOf(pid);
    const line = ready.find((line) => line.pid === Number(pid));
    const role = line ? `worker ${line.worker ?? ''}` : '';
    console.log([pid, pss.toFixed(1), own.toFixed(1), cpuTime([pid]), role].join('\t'));
  }
  console.log(`In all ${server.weigh().toFixed(0)} MB`);
  if (seconds >= 5) console.log(`${server.countSpans()} spans`);
}
