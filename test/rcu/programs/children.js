import assert from 'node:assert/strict';
import { fork } from 'forkall';

/** Ends a child with status 0 once `body` has succeeded. */
export async function finishChild(body) {
  try {
    await body();
    process.exit(0);
  } catch (error) {
    console.error(error);
    process.exit(1);
  }
}

/** Runs `body` in a child that has an IPC channel. */
export async function inChild(body, options = {}) {
  const child = await fork({ ipc: true, ...options });
  return child ?? finishChild(body);
}

export async function assertSucceeds(child) {
  assert.deepEqual(await child.exited, { code: 0, signal: null });
}
