import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fork } from 'forkall';

/** Forks, and returns what `task` gives in the child. */
export async function inChild(task, options) {
  const child = await fork({ ...options, ipc: true });
  if (child === null) {
    process.send({ value: await task() });
    // The parent says when it has the value.
    await once(process, 'message');
    process.exit(0);
  }
  const ended = child.exited.then((status) => assert.deepEqual(status, { code: 0, signal: null }));
  const [{ value }] = await Promise.race([once(child, 'message'), ended]);
  child.send('received');
  await ended;
  return value;
}

/** Asserts that two children and then this process all get different values from `draw`. */
export async function assertDiverges(draw) {
  const values = [await inChild(draw), await inChild(draw), await draw()].map(String);
  assert.equal(new Set(values).size, 3, `A value repeats: ${values.join(' ')}`);
}
