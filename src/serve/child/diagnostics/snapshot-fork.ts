// Takes a heap snapshot in a fork, while the worker serves on. The fork never returns to the event loop, so it has
// no use for hooks and repairs: they would run the program's code, and change the heap that is to be shown.
import { closeSync, readlinkSync, writeFileSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { codedError, orElse } from '../../../errors.js';
import { decodeWaitStatus } from '../../../fork/child.js';
import { silenceAsyncHooks } from '../../../internals/async-hooks.js';
import { openDescriptors } from '../../../ipc/proc.js';
import { drainThreadPool } from '../../../isolate/thread-pool.js';
import { forkAddon } from '../../../native/fork-addon.js';
import { role } from '../../../prefork/role.js';
import { diagnostics } from '../../../repairs/diagnostics.js';
import { toFailure } from '../../messages.js';
import { showRole } from '../program/title.js';
import type { Output } from './output.js';
import { writeSnapshot } from './snapshot.js';

/** Milliseconds: for a safe moment, for other threads in one attempt, and between two looks. */
const FORK_TIMEOUT = 2000;
const THREADS_TIMEOUT = 20;
const PAUSE = 20;

/** Resolves with the reason if there can be no fork. Nothing has been written then. */
export async function snapshotInFork(output: Output, signal: AbortSignal): Promise<string | undefined> {
  const own = role();
  if (own.name === 'worker' && own.origin === 'spawned') return 'it was spawned';
  let pid;
  try {
    pid = await forkAtSafeMoment(output, signal);
  } catch (error) {
    signal.throwIfAborted();
    return toFailure(error).message;
  }
  // Not from a child that the program forks meanwhile.
  const parent = forkAddon().pid();
  const kill = () => void (forkAddon().pid() === parent && orElse(() => process.kill(pid, 'SIGKILL')));
  signal.addEventListener('abort', kill);
  if (signal.aborted) kill();
  let status;
  while ((status = forkAddon().reap(pid, false)) === undefined) await sleep(PAUSE);
  signal.removeEventListener('abort', kill);
  signal.throwIfAborted();
  if (status === 0) return undefined;
  if (status < 0)
    throw codedError('ERR_SERVE_DIAGNOSTIC', 'The program has reaped the fork that took the snapshot.');
  const { code, signal: killer } = decodeWaitStatus(status);
  const end = killer
    ? `was killed by ${killer}. It may have run out of memory`
    : `exited with status ${code}`;
  throw codedError('ERR_SERVE_DIAGNOSTIC', `The fork that took the snapshot ${end}.`);
}

async function forkAtSafeMoment(output: Output, signal: AbortSignal): Promise<number> {
  for (const deadline = performance.now() + FORK_TIMEOUT; ; await sleep(PAUSE)) {
    await nextTurn();
    signal.throwIfAborted();
    const [obstacle] = diagnostics.inspect!();
    if (obstacle !== undefined) throw new Error(obstacle.subject);
    // Work that is queued would be done twice.
    const outcome = drainThreadPool() ? attemptFork(output) : 'the thread pool';
    if (typeof outcome === 'number') return outcome;
    if (performance.now() > deadline) throw new Error(`a fork would have to wait for ${outcome}`);
  }
}

/** Returns the pid, or what is busy. */
function attemptFork(output: Output): number | string {
  // Each Worker thread of the fork waits for ever, for a byte from here.
  const silent = forkAddon().socketPair();
  const stopThread = `for (;;) process.getBuiltinModule('node:fs').readSync(${silent[0]}, new Uint8Array(1))`;
  try {
    const keep = Int32Array.of(output.fd, ...silent);
    // Connections are cut in any fork. So are files and output here, against addons' threads and destructors.
    const cut = Int32Array.of(1, 2, ...openDescriptors().filter(isFile));
    const outcome = forkAddon().fork(THREADS_TIMEOUT, keep, cut, false, true, stopThread)!;
    return outcome === 0 ? runFork(output) : outcome;
  } finally {
    for (const fd of silent) closeSync(fd);
  }
}

const isFile = (fd: number): boolean => orElse(() => readlinkSync(`/proc/self/fd/${fd}`), '').startsWith('/');

function runFork(output: Output): never {
  try {
    silenceAsyncHooks();
    // A snapshot takes more memory than the heap. If there is too little, the kernel is to kill this process.
    orElse(() => writeFileSync('/proc/self/oom_score_adj', '1000'));
    showRole('heap-snapshot');
    writeSnapshot(output);
    return forkAddon().exitNow(0);
  } finally {
    forkAddon().exitNow(1);
  }
}
