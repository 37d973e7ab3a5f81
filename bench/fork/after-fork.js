// Times a hot loop that is first compiled after the fork, in a child and in its parent; and spawning, before and
// after a fork, with a heap of about 300 MB.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fork } from 'forkall';

function timed(task) {
  const start = performance.now();
  task();
  return performance.now() - start;
}

function hotLoop(salt) {
  const step = new Function('x', `return (Math.imul(x, 1103515245) + ${salt}) | 0`);
  const loop = new Function('step', `let x = ${salt}; for (let i = 0; i < 1e8; i++) x = step(x); return x`);
  return timed(() => loop(step));
}

const spawning = () => Array.from({ length: 30 }, () => timed(() => spawnSync('true')));

async function inChild(task) {
  const child = await fork({ ipc: true });
  if (child === null) await new Promise(() => process.send(task(), () => process.exit(0)));
  const [[result]] = await Promise.all([once(child, 'message'), child.exited]);
  return result;
}

globalThis.heap = Array.from({ length: 5e6 }, (_, index) => ({ index, half: index / 2 }));
globalThis.gc();
const spawnBefore = spawning();
const spawnInChild = await inChild(spawning);
const spawnAfter = spawning();
const [loopInChild, loopInParent] = [[], []];
for (let round = 0; round < 7; round++) {
  loopInChild.push(await inChild(() => hotLoop(2 * round + 1)));
  loopInParent.push(hotLoop(2 * round + 1));
}
console.log(JSON.stringify({ spawnBefore, spawnAfter, spawnInChild, loopInChild, loopInParent }));
