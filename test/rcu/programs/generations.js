// Three generations of forks, with one exercise before each fork and after it in both processes.
// Usage: generations.js FLAVOR CHILDREN. Prints the number of processes that finished.
import assert from 'node:assert/strict';
import { fork } from 'forkall';
import { Rcu } from 'forkall/rcu';
import { assertSucceeds, finishChild, inChild } from './children.js';
import { block, SharedPage } from './kit.js';

const [FINISHED, QUEUED, RAN, STOP] = [0, 1, 2, 3];
const [flavor, children] = process.argv.slice(2);
const rcu = new Rcu({ flavor });
const page = new SharedPage();

function queueCallback() {
  const { pid } = process;
  page.add(QUEUED, 1);
  rcu.call(() => {
    assert.equal(process.pid, pid);
    page.add(RAN, 1);
  });
}

async function exercise() {
  rcu.register();
  await rcu.synchronize();
  rcu.readLock();
  rcu.readUnlock();
  queueCallback();
  await rcu.synchronize();
  rcu.unregister();
}

async function breed(generationsLeft) {
  for (let index = 0; generationsLeft > 0 && index < Number(children); index++) {
    await exercise();
    // In turn: unregistered, registered, and inside a section with a callback waiting.
    const state = (index + generationsLeft) % 3;
    if (state > 0) rcu.register();
    if (state === 2) rcu.readLock();
    if (state === 2) queueCallback();
    const child = await fork();
    if (state === 2) rcu.readUnlock();
    await exercise();
    if (child === null) return finishChild(() => breed(generationsLeft - 1));
    await assertSucceeds(child);
  }
  await rcu.barrier();
  page.add(FINISHED, 1);
}

const bystander = await inChild(() => {
  rcu.register();
  while (page.get(STOP) === 0) {
    rcu.readLock();
    block(0.3);
    rcu.readUnlock();
    rcu.quiescentState();
  }
});
try {
  await breed(3);
} finally {
  page.set(STOP, 1);
}
await assertSucceeds(bystander);
assert.equal(page.get(RAN), page.get(QUEUED));
console.log(page.get(FINISHED));
