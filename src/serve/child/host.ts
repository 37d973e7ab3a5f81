// The life of a process that holds the program. The first one loads it, and is then the mold or worker 1. A mold
// returns from each fork as a worker, and a worker may return from another as the next mold.
import { setImmediate } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { loadEntry } from '../../loading/entry.js';
import { sharingNothing } from '../../loading/sharing.js';
import { FirstRun } from '../../prefork/first-run/first-run.js';
import { shrinkBufferPool, startWorkerHeap } from '../../prefork/mold/heap.js';
import { guardSharedFiles } from '../../prefork/worker/shared-files.js';
import type { ActKind } from '../../packages/index.js';
import { toFailure } from '../messages.js';
import { reportFindings } from './mold/findings.js';
import { runStoppedMold, runWholeMold } from './mold/mold.js';
import { addInstanceVariable, assumeSlot, WORKER_VARIABLES } from '../../prefork/worker/identity.js';
import { runWorker } from './worker/worker.js';
import { guardCluster } from './program/cluster-guard.js';
import { interceptBind } from './program/datagrams.js';
import { connectToMonitor, launch, nativeChannel, switchChannel, tellMonitor } from './program/link.js';
import { interceptListen, serverEvents, servers } from './program/listen.js';
import { ProgramLoading } from './loading.js';
import { guardSocketPaths, protectSocketPath } from './program/socket-paths.js';
import { interceptStopSignals } from './program/stop-signals.js';

let loading: ProgramLoading;
/** Undefined in a spawned worker. */
let firstRun: FirstRun | undefined;
/** In a fork of a stopped mold: the sockets on which the first run came to listen. */
let expectedKeys: readonly string[] | undefined;
let serving: Promise<void> | undefined;

/** Runs before any of the user's code. */
export function takeOver(): void {
  connectToMonitor();
  process.argv.splice(1, Infinity, launch.entry, ...launch.args);
  process.on('uncaughtExceptionMonitor', reportCrash);
  interceptListen(() => privateAct('connection', 'listened on a socket of its own'));
  interceptBind();
  guardSocketPaths();
  launch.socketPaths.forEach(protectSocketPath);
  if (launch.instanceVariable !== undefined) addInstanceVariable(launch.instanceVariable);
  interceptStopSignals();
  guardCluster();
  loading = new ProgramLoading();
  if (launch.slot !== undefined) return assumeSlot(launch.slot);
  shrinkBufferPool();
  guardSharedFiles((removal) => tellMonitor({ type: 'deferred', removal }));
  serverEvents.on('listening', serveSoon);
  firstRun = new FirstRun({
    share: launch.share,
    unsetVariables: WORKER_VARIABLES,
    isPrivateVariable: (name) => WORKER_VARIABLES.includes(name),
    keep: () => [nativeChannel().fd],
    onStop() {
      assumeSlot(1);
      serveSoon();
    },
    onCopy: switchChannel,
    runMold(shared, left) {
      expectedKeys = runStoppedMold(shared, left);
      for (const key of expectedKeys) protectSocketPath(key.slice(0, key.lastIndexOf('#')));
      serveSoon();
    },
  });
  firstRun.begin();
}

/** Call it just before the program does something that belongs to one worker. False if this process is the mold even so. */
function privateAct(kind: ActKind, what: string): boolean {
  firstRun?.act(kind, what);
  return firstRun === undefined || firstRun.isWorker || serving !== undefined;
}

export function runProgram(): void {
  live().catch((error: unknown) => {
    // Not thrown: the program's own handlers could swallow it, and leave a process that does nothing.
    tellMonitor({ type: 'crashed', failure: toFailure(error) });
    console.error(error);
    process.exit(1);
  });
  loadEntry(launch.entry, launch.args);
}

async function live(): Promise<void> {
  const { unfinished, awaiting } = await loading.untilLoaded();
  serverEvents.off('listening', serveSoon);
  const outcome = firstRun?.finish();
  loading.end();
  if (outcome?.role === 'mold') {
    const { shared, passesActs } = outcome;
    if (passesActs) reportFindings(unfinished);
    // The mold stands still inside this callback, so whatever is queued behind it would run in every worker.
    await nextTurn();
    await runWholeMold(shared, passesActs, awaiting);
    for (;;) {
      await (serving = runWorker());
      await runWholeMold(shared, passesActs, []);
    }
  }
  if (outcome?.role === 'worker') {
    tellMonitor({ type: 'mold-follows' }, outcome.copy.fd);
    outcome.copy.release();
    startWorkerHeap();
  } else if (outcome?.role === 'alone') {
    tellMonitor({ type: 'no-mold', sharing: sharingNothing(outcome.reason) });
  }
  await (serving ??= runWorker());
}

/** As under node:cluster, a process that is sure to be a worker serves once it listens, whatever else it waits for. */
function serveSoon(): void {
  if (launch.waitReady) return;
  // Twice, so that a server that only tried whether a port is free has closed again.
  setImmediate(() => setImmediate(serveIfListening));
}

function serveIfListening(): void {
  if (serving !== undefined || !loading.isListening) return;
  if (expectedKeys !== undefined) {
    if (expectedKeys.every((key) => servers.get(key)?.address)) serving = runWorker();
  } else if (firstRun!.stayWorker()) {
    tellMonitor({ type: 'is-worker' });
    serving = runWorker();
  }
}

function reportCrash(error: unknown): void {
  if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
  tellMonitor({ type: 'crashed', failure: toFailure(error) });
}
