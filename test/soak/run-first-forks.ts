// npm run soak:first -- [--forks 20000] [--seed 0] [--jobs N]
// Each fork is a process's first, on each Node version in turn. TEST_NODES narrows those.
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { nodes } from '../helpers/nodes.ts';
import { firstForkProblem } from './first-fork.ts';

const { values } = parseArgs({
  options: {
    forks: { type: 'string', default: '20000' },
    seed: { type: 'string', default: '0' },
    jobs: { type: 'string', default: String(availableParallelism()) },
  },
});
const [forks, jobs, firstSeed] = [Number(values.forks), Number(values.jobs), Number(values.seed)];
if (![forks, jobs, firstSeed].every(Number.isSafeInteger) || forks < 1 || jobs < 1) {
  throw new Error('--forks and --jobs take a positive integer, and --seed an integer.');
}

let [started, done, failures] = [0, 0, 0];

async function forkInTurn(): Promise<void> {
  while (started++ < forks) {
    const problem = await firstForkProblem(nodes[started % nodes.length]!, firstSeed + started);
    if (problem !== undefined) {
      failures++;
      console.error(problem);
    }
    if (++done % 100 === 0 || done === forks) console.log(`${done} first forks, ${failures} failed`);
  }
}

await Promise.all(Array.from({ length: jobs }, forkInTurn));
process.exitCode = failures === 0 ? 0 : 1;
