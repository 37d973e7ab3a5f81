import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { compileDescriptorsAddon, compileWithLibev } from '../../test/ev/compile.ts';
import { compare, progress } from '../lib/report.ts';

const USUAL_PAIRS = 1000;
const SAMPLES = 9;
const EVENTS_PER_SAMPLE = 10_000;
const WARM_UP_SAMPLES = 6;

const program = (name: string) => fileURLToPath(new URL(`../ev/${name}`, import.meta.url));
const node = (...args: string[]) => Number(execFileSync(process.execPath, args, { encoding: 'utf8' }));

/** A contender that stays up between samples, so that all of them can take turns. */
function startContender(command: string, args: string[]) {
  const child = spawn(command, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const processing: number[] = [];
  const total: number[] = [];
  return {
    processing,
    total,
    async sample(rounds: number, counts: boolean) {
      child.stdin.write(`${rounds}\n`);
      const line = await lines.next();
      if (line.done) throw new Error(`${args.join(' ')} ended early.`);
      const times = line.value.split(' ').map(Number);
      if (!counts) return;
      processing.push(times[0]!);
      total.push(times[1]!);
    },
    async stop() {
      child.stdin.end();
      await once(child, 'exit');
    },
  };
}

async function chain(libevProgram: string, pairs: number, timeouts: boolean): Promise<void> {
  const title = `${pairs.toLocaleString('en')} socket pairs${timeouts ? ' with time-outs' : ''}`;
  progress(title);
  const args = [String(pairs), timeouts ? '1' : '0'];
  const inNode = (name: string) => startContender(process.execPath, [program('chain.js'), name, ...args]);
  const all = [
    startContender(libevProgram, args),
    inNode('blocking'),
    inNode('fs'),
    inNode('driven'),
    inNode('socket'),
  ] as const;
  for (let sample = -WARM_UP_SAMPLES; sample < SAMPLES; sample++) {
    for (const contender of all) await contender.sample(Math.ceil(EVENTS_PER_SAMPLE / pairs), sample >= 0);
  }
  for (const contender of all) await contender.stop();
  const [libev, blocking, fs, driven, socket] = all;
  const row = { name: `An event, ${title}`, unit: 'µs', ours: blocking.processing };
  compare({ ...row, peer: libev.processing, peerName: 'libev' });
  if (timeouts || pairs !== USUAL_PAIRS) return;
  const peer = { peer: socket.processing, peerName: 'net.Socket' };
  compare({ ...row, ...peer });
  compare({ ...row, ...peer, name: `${row.name}, default loop`, ours: driven.processing });
  compare({
    ...row,
    name: `${row.name}, through node:fs`,
    ours: fs.processing,
    peer: libev.processing,
    peerName: 'libev',
  });
  const name = `${row.name}, with a restart of its watcher`;
  compare({ ...row, name, ours: blocking.total, peer: libev.total, peerName: 'libev' });
}

/** As many of the pairs as the limit on descriptors allows. */
function affordable(pairs: number): number {
  const script = `import(${JSON.stringify(program('../../test/ev/programs/descriptors.js'))})
    .then(({ raiseLimit }) => process.stdout.write(String(raiseLimit(${2 * pairs + 50}))))`;
  return Math.min(pairs, Math.floor((node('-e', script) - 50) / 2));
}

function timerGrowth(command: string, ...args: string[]) {
  const among = (count: number) =>
    JSON.parse(execFileSync(command, [...args, String(count)], { encoding: 'utf8' })) as {
      hot: number;
      any: number;
    };
  return { many: among(1_000_000), few: among(1000).any };
}

function sampleEach(count: number, ...programs: string[][]): number[][] {
  const rounds = Array.from({ length: count }, () => programs.map((args) => node(...args)));
  return programs.map((_, index) => rounds.map((round) => round[index]!));
}

compileDescriptorsAddon();
const libevProgram = compileWithLibev(new URL('../ev/chain_libev.c', import.meta.url));
for (const pairs of [100, USUAL_PAIRS, 10_000]) await chain(libevProgram, affordable(pairs), false);
await chain(libevProgram, affordable(USUAL_PAIRS), true);

progress('timers');
const libevRearm = compileWithLibev(new URL('../ev/rearm_libev.c', import.meta.url));
const rearming = Array.from({ length: 3 }, () => ({
  ours: timerGrowth(process.execPath, program('rearm.js')),
  libev: timerGrowth(libevRearm),
}));
for (const [choice, which] of [
  ['hot', 'one of 1,000 busy timers among 1,000,000'],
  ['any', 'any of 1,000,000 timers'],
] as const) {
  const name = `Re-arming ${which}`;
  compare({
    name,
    unit: 'ns',
    ours: rearming.map(({ ours }) => ours.many[choice]),
    peer: rearming.map(({ ours }) => ours.few),
    peerName: 'one of 1,000',
  });
  const growth = (side: 'ours' | 'libev') => rearming.map((run) => run[side].many[choice] / run[side].few);
  compare({
    name: `${name}: growth from 1,000`,
    unit: 'times',
    ours: growth('ours'),
    peer: growth('libev'),
    peerName: 'libev',
  });
}

progress('idle loops');
const [bare, ...idle] = sampleEach(
  2,
  ...['node', 'blocking', 'driven'].map((who) => [program('idle.js'), who]),
);
for (const [index, loop] of ['blocking loop', 'default loop'].entries()) {
  const name = `CPU of an idle ${loop}`;
  compare({ name, unit: 'ms/s', ours: idle[index]!, peer: bare!, peerName: 'Node with one timer' });
}
