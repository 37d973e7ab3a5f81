// For scenario programs that fork.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { fork } from 'forkall';

/** Never settles, so that a child does not run on into the parent's part of a scenario. */
const forever = new Promise(() => {});

/** In the child: runs `task`, sends what it returns, and exits. In the parent: returns the child. */
export async function carryOn(child, task) {
  if (child !== null) return child;
  try {
    const result = await task();
    if (process.send) process.send({ result }, () => process.exit(0));
    else process.exit(0);
  } catch (error) {
    console.error('In the child:', error);
    process.exit(1);
  }
  return forever;
}

export async function resultOf(child) {
  let last;
  child.on('message', (message) => (last = message));
  assert.deepEqual(await child.exited, { code: 0, signal: null });
  assert.ok(last && 'result' in last, 'The child ended before its task did.');
  return last.result;
}

export const startChild = async (task, options) => carryOn(await fork({ ipc: true, ...options }), task);

/** Runs `task` in a child and returns its result. */
export const inChild = async (task, options) => resultOf(await startChild(task, options));

/** Forks a child that runs `task` and then ends only when nothing holds its event loop. Returns how it ended. */
export async function exitOf(task, options) {
  const child = await fork(options);
  if (child !== null) return child.exited;
  await task();
  return forever;
}

export const CLEAN_EXIT = { code: 0, signal: null };

export const nextMessage = async (port) => (await once(port, 'message'))[0];

export const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Looks until `condition` holds. The deadline of the whole program bounds it. */
export async function until(condition) {
  while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 2));
}

/** Asserts that a fork times out for `reason`, which shows only once all other threads have come to wait. */
export function assertForkWaitsFor(reason) {
  return until(async () => {
    const error = await fork({ timeout: 20 }).then(
      (child) => (child ? assert.fail('The fork did not wait.') : process.exit(1)),
      (thrown) => thrown,
    );
    assert.equal(error.code, 'ERR_FORK_BUSY');
    if (reason.test(error.message)) return true;
    assert.match(error.message, /did not come to wait|keep starting and ending/);
    return false;
  });
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  const owner = process.pid;
  process.on('exit', () => process.pid === owner && rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** A Worker that answers each message with what `answer` returns for it. `setUp` runs first. Both are source text. */
export async function startWorker(answer, setUp = '') {
  const source = `const { parentPort } = require('node:worker_threads'); ${setUp};
    parentPort.on('message', async (message) => parentPort.postMessage(await (${answer})(message)));
    parentPort.postMessage('ready');`;
  const worker = new Worker(source, { eval: true });
  await nextMessage(worker);
  return Object.assign(worker, { ask: (message) => (worker.postMessage(message), nextMessage(worker)) });
}

export const openDescriptors = () => readdirSync('/proc/self/fd').length;

export const threadIds = () => readdirSync('/proc/self/task').map(Number);

/** Zombies too. */
export const childPids = () =>
  threadIds().flatMap((tid) =>
    readFileSync(`/proc/self/task/${tid}/children`, 'utf8').split(' ').filter(Boolean),
  );
