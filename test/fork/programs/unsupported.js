import assert from 'node:assert/strict';
import { atFork, canFork, fork, forkAware, forkId, forkSync, holdForks, inspectFork, isolate } from 'forkall';
import { Loop } from 'forkall/ev';
import { fillRandom } from 'forkall/random';
import { Rcu } from 'forkall/rcu';

const unsupported = { code: 'ERR_FORK_UNSUPPORTED', message: /canFork/ };

assert.equal(canFork, false);
atFork({ child() {} })();
assert.equal(forkId(), forkId());
assert.equal(forkAware({ create: () => new Map([[1, 2]]) }).get(1), 2);
assert.ok(fillRandom(new Uint8Array(32)).some(Boolean));
for (const call of [fork, () => isolate(() => {})]) await assert.rejects(call, unsupported);
for (const call of [forkSync, inspectFork, () => holdForks('reason'), () => new Loop(), () => new Rcu()]) {
  assert.throws(call, unsupported);
}
console.log('refused');
