// Forks twice, and prints for each time 'forked', or the error's code and message.
import assert from 'node:assert/strict';
import { pbkdf2 } from 'node:crypto';
import { promisify } from 'node:util';
import { fork } from 'forkall';
import { childPids } from '../../helpers/forking.js';

const usePool = () => promisify(pbkdf2)('a', 'b', 1, 8, 'sha256');

async function tryFork() {
  const child = await fork();
  if (child === null) await usePool().then(() => process.exit(7));
  assert.deepEqual(await child.exited, { code: 7, signal: null });
  return 'forked';
}

for (let i = 0; i < 2; i++) {
  console.log(await tryFork().catch((error) => `${error.code}: ${error.message}`));
  assert.deepEqual(childPids(), []);
  await usePool();
}
