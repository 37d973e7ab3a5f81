// The order matters: the second test makes this process a subreaper for good.
import assert from 'node:assert/strict';
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { adopt, becomeSubreaper, leaveToLibuv, reapChildren } from '../../dist/ipc/reaper.js';
import { eventually } from '../helpers/wait.ts';

/** Keeps the event loop, and so libuv, from reaping the child first. */
async function assertKeepsStatus(child: ChildProcess, status: number): Promise<void> {
  const deadline = Date.now() + 30_000;
  while (!readFileSync(`/proc/${child.pid}/stat`, 'latin1').includes(') Z '))
    assert.ok(Date.now() < deadline);
  reapChildren();
  assert.ok(existsSync(`/proc/${child.pid}`));
  assert.deepEqual(await once(child, 'exit'), [status, null]);
}

test(
  'a process that is no subreaper leaves children that it has not adopted alone',
  { timeout: 60_000 },
  () => assertKeepsStatus(spawn('sh', ['-c', 'exit 3']), 3),
);

test("a subreaper keeps an orphan's status until it is adopted", { timeout: 60_000 }, async () => {
  becomeSubreaper();
  const start = performance.now();
  const parent = spawn('sh', ['-c', '(read line <&3; exit 7) & echo $!; exit 3'], {
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  leaveToLibuv(parent);
  const output = once(parent.stdout!, 'data');
  await assertKeepsStatus(parent, 3);
  const orphan = Number((await output)[0]);
  parent.stdio[3]!.destroy();
  await eventually(
    () => !existsSync(`/proc/${orphan}`),
    () => 'the orphan to be reaped',
  );

  const statuses: number[] = [];
  adopt(orphan, (status) => statuses.push(status >> 8), start);
  // As for a later process with the same pid.
  adopt(orphan, (status) => statuses.push(status >> 8), performance.now());
  assert.deepEqual(statuses, [7]);
});
