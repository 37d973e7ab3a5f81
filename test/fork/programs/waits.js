// A fork stops threads with a signal, which their waits must not notice.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { forkSync } from 'forkall';
import { inChild, startWorker, threadIds, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { addon } from './threads-addon.js';

const NEVER = 100_000;
const USR2_BIT = 1n << BigInt(constants.signals.SIGUSR2 - 1);
const taskFile = (tid, name) => readFileSync(`/proc/self/task/${tid}/${name}`, 'utf8');
const hasReturned = () => addon.outcome() !== undefined;

/** Resolves to the waiter's stack pointer once it is blocked in a call other than the one that parks it. */
async function settled() {
  let fields;
  await until(() => {
    if (hasReturned()) return true;
    const tid = threadIds().find((each) => taskFile(each, 'comm') === 'waiter\n');
    fields = tid === undefined ? [] : taskFile(tid, 'syscall').split(' ');
    const takesSignals = () => /^SigBlk:\s+0+$/m.test(taskFile(tid, 'status'));
    return fields.length === 9 && takesSignals() && taskFile(tid, 'syscall') === fields.join(' ');
  });
  assert.equal(addon.outcome(), undefined, 'The wait has ended early.');
  return fields[7];
}

/** The kernel then goes on with the wait itself, under another call's number. */
async function stopAndContinue() {
  await settled();
  const untilStopped = 'while grep -q "^State:.[^T]" /proc/$0/task/*/status; do :; done';
  const script = `kill -STOP $0; ${untilStopped}; kill -CONT $0; echo; read line`;
  const shell = spawn('sh', ['-c', script, String(process.pid)]);
  await once(shell.stdout, 'data');
  // The shell ends only after that: a thread that is waking up could take its SIGCHLD, which does end a wait.
  await settled();
  shell.stdin.end();
  await once(shell, 'close');
}

function goesOn(call, end, expected, beforeForks = () => {}) {
  return async () => {
    addon.startWaiter(call, NEVER);
    await beforeForks();
    async function live(generation) {
      await settled();
      const later = generation < 3 ? await inChild(() => live(generation + 1)) : [];
      await inChild(settled);
      await settled();
      end();
      await until(hasReturned);
      return [addon.outcome(), ...later];
    }
    assert.deepEqual(await live(1), [expected, expected, expected]);
  };
}

function endsOnTime(call, expected) {
  return async () => {
    const start = performance.now();
    addon.startWaiter(call, 4);
    await settled();
    const inItsCopy = inChild(async () => (await until(hasReturned), addon.outcome()));
    // A wait that began anew at each fork would outlast them all.
    for (let forks = 0; !hasReturned(); forks++) {
      assert.ok(forks < 40, 'The forks keep the wait from ending.');
      await new Promise((resolve) => setTimeout(resolve, 250));
      await inChild(() => 0);
    }
    assert.deepEqual([addon.outcome(), await inItsCopy], [expected, expected]);
    assert.ok(performance.now() - start >= 4000);
  };
}

/** A Worker that starts one subprocess after another, and is idle only while each runs. */
const spawns = (command) => async () => {
  const worker = await startWorker(
    '() => new Promise((resolve) => { const before = count; const look = () => (count > before + 1 ? resolve(true) : setTimeout(look, 1)); look(); })',
    `let count = 0;
    const next = () => require('node:child_process').spawn('${command}', { stdio: 'ignore' }).on('error', () => {}).unref();
    (function again() { next(); count++; setTimeout(again, 1); })()`,
  );
  for (let i = 0; i < 15; i++) assert.equal(await inChild(() => worker.ask(), { timeout: 50_000 }), true);
  await worker.terminate();
};

const table = (names, describe, make) =>
  Object.fromEntries(names.map((name) => [describe(name), make(name)]));

scenarios({
  ...table(
    ['poll', 'ppoll', 'select', 'sem_timedwait'],
    (call) => `${call} goes on in three generations, until its input comes`,
    (call) => goesOn(call, addon.giveInput, 1),
  ),
  ...table(
    ['sleep', 'nanosleep', 'clock_nanosleep', 'pause', 'sigsuspend'],
    (call) => `${call} goes on in three generations, until a signal of the program's comes`,
    (call) => goesOn(call, addon.signalWaiter, -constants.errno.EINTR),
  ),
  ...table(
    ['poll', 'sem_timedwait'],
    (call) => `${call} that the kernel has resumed goes on too`,
    (call) => goesOn(call, addon.giveInput, 1, stopAndContinue),
  ),
  'sleep that the kernel has resumed goes on too': goesOn(
    'sleep',
    addon.signalWaiter,
    -constants.errno.EINTR,
    stopAndContinue,
  ),
  'nanosleep ends on time': endsOnTime('nanosleep', 0),
  'poll ends on time': endsOnTime('poll', 0),

  async 'a signal for the process that is pending in a fork is left to the main thread'() {
    const blocks = (tid) => BigInt(`0x${/^SigBlk:\s+(\w+)/m.exec(taskFile(tid, 'status'))[1]}`) & USR2_BIT;
    const others = threadIds().map(Number);
    // The waiter blocks it for as long as its call lasts, and the others as if they were slow to go on.
    addon.startWaiter('masked ppoll', NEVER);
    const waiter = threadIds()
      .map(Number)
      .find((tid) => !others.includes(tid));
    for (const tid of others.filter((each) => !blocks(each))) addon.toggleSignal(tid);
    await until(
      () => [waiter, ...others].every(blocks) && taskFile(waiter, 'syscall').split(' ').length === 9,
    );
    process.kill(process.pid, 'SIGUSR2');
    if (forkSync() === null) process.exit(0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    addon.toggleSignal(process.pid);
    await until(() => hasReturned() || /^SigBlk:\s+0+800$/m.test(taskFile(waiter, 'status')));
    assert.equal(addon.outcome(), undefined, 'The wait has ended early.');
  },

  async "forks do not pile up on a sleeping thread's stack"() {
    addon.startWaiter('sleep', NEVER);
    await settled();
    const depths = new Set();
    for (let i = 0; i < 6; i++) depths.add((await inChild(() => 0), await settled()));
    assert.equal(depths.size, 1);
  },

  'a Worker is not copied in the middle of spawn()': spawns('true'),
  'a Worker is not copied in the middle of a spawn() that fails': spawns('/no/such/program'),
});
