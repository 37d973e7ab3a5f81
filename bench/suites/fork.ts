import '../../dist/index.js';
import { activeRepairs } from '../../dist/fork/repairs.js';
import { measure } from '../fork/measure.ts';
import { compare, median, progress } from '../lib/report.ts';

const ROUNDS = 7;
const noRepairs = {
  FORKALL_SKIP_REPAIRS: activeRepairs('')
    .map(({ name }) => name)
    .join(),
};
const times = { fork: [] as number[], bare: [] as number[], spawn: [] as number[], first: [] as number[] };

for (let round = 1; round <= ROUNDS; round++) {
  progress(`time to the child's first line, round ${round} of ${ROUNDS}`);
  const forks = await measure<number[]>('first-line', ['fork', 100]);
  times.first.push(forks[0]!);
  times.fork.push(median(forks));
  times.bare.push(median(await measure('first-line', ['fork', 100], noRepairs)));
  times.spawn.push(median(await measure('first-line', ['spawn', 20])));
}
const name = "From the call to the child's first line";
compare({
  name,
  unit: 'ms',
  ours: times.fork,
  peer: times.spawn,
  peerName: 'spawn',
});
compare({
  name: "The same, a process's first fork",
  unit: 'ms',
  ours: times.first,
  peer: times.spawn,
  peerName: 'spawn',
});
compare({
  name: 'Cost of the repairs',
  unit: 'ms',
  ours: times.fork,
  peer: times.bare,
  peerName: 'without',
});

progress('a hot loop, and spawning');
type Name = 'spawnBefore' | 'spawnAfter' | 'spawnInChild' | 'loopInChild' | 'loopInParent';
const after = await measure<Record<Name, number[]>>('after-fork', []);
const before = { unit: 'ms', peer: after.spawnBefore, peerName: 'before' };
compare({
  name: 'A hot loop in a child',
  unit: 'ms',
  ours: after.loopInChild,
  peer: after.loopInParent,
  peerName: 'its parent',
});
compare({ name: 'spawnSync after a fork, in the parent', ours: after.spawnAfter, ...before });
compare({ name: 'spawnSync after a fork, in the child', ours: after.spawnInChild, ...before });
