import type { MessagePort } from 'node:worker_threads';
import type { Repair } from '../fork/repair.js';
import { asyncState } from '../internals/async-state.js';
import { locationOf } from '../internals/functions.js';
import { activeRequests, handleOwners, kindOf } from '../internals/handles.js';
import { isStdio } from '../internals/stdio.js';
import { tickQueue, type Tick } from '../internals/ticks.js';
import { allTimers, callbackOf } from '../internals/timers.js';
import { isolateAddon } from '../native/isolate-addon.js';
import { drainThreadPool } from './thread-pool.js';

const ignore = () => {};

let inherited: ReturnType<typeof takeStock> | undefined;

/** Keeps what the parent had begun, or queued behind the current callback, from going on in an isolated child. */
export const unfinishedWork: Repair = {
  name: 'unfinished-work',

  busy: (plan) => (!plan.isolated || drainThreadPool() ? [] : ['work in the thread pool']),

  prepare(plan) {
    if (!plan.isolated) return;
    // So that an unknown Node is refused in the parent.
    tickQueue();
    inherited = takeStock();
  },

  parent() {
    inherited = undefined;
  },

  child(plan) {
    if (!plan.isolated) return;
    const { microtasks, lastAsyncId, results, requests, lookups } = inherited!;
    isolateAddon().dropMicrotasks(microtasks);
    dropTicks(lastAsyncId);
    asyncState().unhandledRejections().clear();
    // Look-ups may use only half of the pool, so some can be left over when it has drained.
    for (const lookup of lookups) lookup.oncomplete = ignore;
    isolateAddon().dropPoolResults(results, Math.max(results, requests - lookups.length));
    isolateAddon().dropSignals();
    dropAbortTimers();
    dropMessages(handleOwners(plan));
  },
};

/** What the other repairs and the hooks queue in the child comes after these marks, and stays. */
function takeStock() {
  const isLookup = (request: object) => /^Get(Addr|Name)InfoReq/.test(kindOf(request) ?? '');
  return {
    microtasks: isolateAddon().countMicrotasks(),
    lastAsyncId: asyncState().newAsyncId(),
    results: isolateAddon().countPoolResults(),
    requests: isolateAddon().countPoolRequests(),
    lookups: activeRequests().filter(isLookup) as { oncomplete?: unknown }[],
  };
}

function dropTicks(lastAsyncId: number): void {
  const { asyncIdKey } = asyncState();
  const ticks = tickQueue();
  const kept: Tick[] = [];
  for (let tick; (tick = ticks.shift()) !== null;) {
    if (tick[asyncIdKey]! > lastAsyncId || silenceStdioTick(tick)) kept.push(tick);
  }
  for (const tick of kept) ticks.push(tick);
}

/** The task shares stdout and stderr, whose bookkeeping after a write has to run, if without the writer's callback. */
function silenceStdioTick(tick: Tick): boolean {
  const first = tick.args?.[0] as { stream?: unknown; cb?: unknown } | undefined;
  if (isStdio(first)) tick.args = tick.args!.map((arg) => (typeof arg === 'function' ? ignore : arg));
  else if (isStdio(first?.stream)) first!.cb &&= ignore;
  else return false;
  return true;
}

/** Node's own timers go on in a child, but those of AbortSignal.timeout() are the program's in all but name. */
function dropAbortTimers(): void {
  for (const timer of allTimers()) {
    if (locationOf(callbackOf(timer))?.file === 'node:internal/abort_controller') timer.close();
  }
}

/** The ports stay open, so that the task can use the parent's Workers. */
function dropMessages(owners: object[]): void {
  for (const port of owners.filter((owner) => kindOf(owner) === 'MessagePort') as MessagePort[]) {
    if (port.listenerCount('message') === 0) continue;
    while (process.getBuiltinModule('node:worker_threads').receiveMessageOnPort(port) !== undefined);
  }
}
