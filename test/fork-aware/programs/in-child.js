import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fork } from 'forkall';

/** Runs `task` in a forked child, which must succeed, and returns its result. */
export async function inChild(task) {
  const child = await fork({ ipc: true });
  if (child === null) {
    try {
      process.send([await task()], () => process.exit(0));
    } catch (error) {
      console.error(error);
      process.exit(1);
    }
    return new Promise(() => {});
  }
  const message = once(child, 'message');
  assert.deepEqual(await child.exited, { code: 0, signal: null });
  return (await message)[0][0];
}
