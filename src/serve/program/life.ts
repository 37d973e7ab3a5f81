// The life of a process that holds the program: it loads, is a mold, returns from a fork as a worker, and may
// return from another as the next mold.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { loadEntry } from '../load-entry.js';
import { toFailure } from '../messages.js';
import { shrinkBufferPool } from '../mold/heap.js';
import { runMold } from '../mold/mold.js';
import { watchLoading } from '../mold/findings.js';
import { assumeSlot } from '../worker/identity.js';
import { runWorker } from '../worker/worker.js';
import { refuseCluster } from './cluster-guard.js';
import { connectToMonitor, launch, tellMonitor } from './link.js';
import { interceptListen } from './listen.js';
import { trackLoading } from './loading.js';
import { guardSharedFiles } from './shared-files.js';
import { interceptStopSignals } from './stop-signals.js';

let whenLoaded: () => Promise<void>;
let reportFindings: (() => void) | undefined;

/** Runs before any of the user's code. */
export function takeOver(): void {
  connectToMonitor();
  process.argv.splice(1, Infinity, launch.entry, ...launch.args);
  process.execArgv.splice(0, launch.ownFlags);
  process.on('uncaughtExceptionMonitor', reportCrash);
  interceptListen();
  interceptStopSignals();
  refuseCluster();
  whenLoaded = trackLoading();
  if (launch.slot === undefined) {
    shrinkBufferPool();
    guardSharedFiles();
    reportFindings = watchLoading();
  } else {
    assumeSlot(launch.slot);
  }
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
  await whenLoaded();
  reportFindings?.();
  if (launch.slot !== undefined) return runWorker();
  // The mold stands still inside this callback, so whatever is queued behind it would run in every worker.
  await nextTurn();
  for (;;) {
    await runMold();
    await runWorker();
  }
}

function reportCrash(error: unknown): void {
  if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
  tellMonitor({ type: 'crashed', failure: toFailure(error) });
}
