// serve's part in each process that holds the program, from its start to the loop of a mold or a worker.
import { setImmediate } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { loadEntry } from '../../loading/entry.js';
import { sharingNothing } from '../../loading/sharing.js';
import { FirstRun } from '../../prefork/first-run/first-run.js';
import { setHost } from '../../prefork/host.js';
import { runWholeMold } from '../../prefork/mold/loop.js';
import { become, role, type Mold, type Role } from '../../prefork/role.js';
import { collectAfterLoading } from '../../prefork/worker/after-loading.js';
import {
  noteListening,
  provideClusterWorker,
  provideProcessDisconnect,
} from '../../prefork/worker/cluster-worker.js';
import {
  addInstanceVariable,
  omitPm2Variables,
  variableOf,
  WORKER_VARIABLES,
} from '../../prefork/worker/identity.js';
import { guardSharedFiles } from '../../prefork/worker/shared-files.js';
import { clip } from '../messages.js';
import { reportFindings } from './findings.js';
import { ProgramLoading } from './loading.js';
import { beforeMold, expectedKeys, receiveEarlierLoads, receiveOrder } from './mold.js';
import { guardCluster } from './program/cluster-guard.js';
import { interceptBind } from './program/datagrams.js';
import { reportInspector } from './program/inspector.js';
import { connectToMonitor, launch, nativeChannel, reportCrash, tellMonitor } from './program/link.js';
import { interceptListen, serverEvents, servers } from './program/listen.js';
import { guardSocketPaths, protectSocketPath } from './program/socket-paths.js';
import { interceptStopSignals } from './program/stop-signals.js';
import { resetForRole } from './roles.js';
import { runWorker } from './worker/worker.js';

let loading: ProgramLoading;
/** Undefined in a spawned worker. */
let firstRun: FirstRun | undefined;
/** Set while this process takes connections. It resolves in a copy of it, with the mold that the copy is to be. */
let serving: Promise<Mold> | undefined;

export function takeOver(): void {
  connectToMonitor();
  process.argv.splice(1, Infinity, launch.entry, ...launch.args);
  process.on('uncaughtExceptionMonitor', onUncaught);
  interceptListen(mayOwnSocket);
  interceptBind();
  guardSocketPaths();
  launch.socketPaths.forEach(protectSocketPath);
  if (!launch.pm2Variables) omitPm2Variables();
  if (launch.instanceVariable !== undefined) addInstanceVariable(launch.instanceVariable);
  interceptStopSignals();
  reportInspector();
  guardCluster(provideClusterWorker({ act: (...act) => firstRun?.act(...act), onDisconnect }));
  provideProcessDisconnect();
  serverEvents.on('listening', noteListening);
  loading = new ProgramLoading();
  setHost({
    share: launch.share,
    earlier: launch.isFirstRun ? receiveEarlierLoads() : undefined,
    unsetVariables: WORKER_VARIABLES,
    servers,
    isPrivateVariable: (name) => WORKER_VARIABLES.includes(name),
    firstWorkerVariable: (name) => variableOf(name, launch.identity.slot),
    keep: () => [nativeChannel().fd],
    onRole,
    beforeMold,
    reportCrash,
    receiveOrder,
  });
  if (!launch.isFirstRun) return void become({ name: 'worker', origin: 'spawned' });
  guardSharedFiles((removal) => tellMonitor({ type: 'deferred', removal }));
  serverEvents.on('listening', serveSoon);
  firstRun = new FirstRun();
  firstRun.begin();
}

export function runProgram(): void {
  runWhenLoaded().catch((error: unknown) => {
    // Not thrown: the program's own handlers could swallow it, and leave a process that does nothing.
    reportCrash(error);
    console.error(error);
    process.exit(1);
  });
  loadEntry(launch.entry, launch.args);
}

async function runWhenLoaded(): Promise<void> {
  const { unfinished, awaiting } = await loading.untilLoaded();
  serverEvents.off('listening', serveSoon);
  const outcome = firstRun?.finish();
  loading.end();
  if (isLoadingAfterFork(role())) collectAfterLoading(false);
  if (outcome?.type === 'self') {
    if (outcome.mold.loadsOnce) {
      reportFindings(unfinished);
      // The mold blocks inside this callback, so whatever is queued behind it would run in every worker. For any other
      // program that is right, and in one more turn it could do a private act unseen.
      await nextTurn();
    }
    await runWholeMold(outcome.mold, awaiting);
  } else if (outcome?.type === 'copy') {
    tellMonitor({ type: 'mold-follows' }, outcome.copy.fd);
    outcome.copy.release();
  } else if (outcome?.type === 'none') {
    tellMonitor({ type: 'no-mold', sharing: sharingNothing(outcome.reason) });
  } else if (outcome?.type === 'again') {
    tellMonitor({ type: 'is-worker' });
    serving ??= runWorker();
    tellMonitor({ type: 'load-again', knowsForks: clip(outcome.knowsForks) });
  }
  while (role().name === 'worker') {
    tellMonitor({ type: 'loaded' });
    await runWholeMold(await (serving ??= runWorker()), []);
  }
}

function onRole(next: Role, previous: Role): void {
  resetForRole(next, previous);
  if (next.name === 'copy') serving = undefined;
  if (next.name === 'first-worker' || isLoadingAfterFork(next)) serveSoon();
}

const isLoadingAfterFork = (own: Role) =>
  own.name === 'worker' && typeof own.origin === 'object' && own.origin.midway;

/** Called before an exclusive `listen()`. False if this process is to be the mold even so. */
function mayOwnSocket(): boolean {
  firstRun?.act('connection', 'listened on a socket of its own');
  return role().name === 'first-worker' || role().name === 'worker';
}

/** As under node:cluster, a process that is sure to be a worker serves once it listens, whatever else it waits for. */
function serveSoon(): void {
  if (launch.waitReady) return;
  // Twice, so that a server that only tried whether a port is free has closed again.
  setImmediate(() => setImmediate(serveIfListening));
}

function serveIfListening(): void {
  if (serving !== undefined || !loading.isListening) return;
  if (isLoadingAfterFork(role())) {
    if (expectedKeys.every((key) => servers.get(key)?.address)) serving = runWorker();
  } else if (firstRun!.stayWorker()) {
    tellMonitor({ type: 'is-worker' });
    serving = runWorker();
  }
}

/** The monitor can only drain a worker that is ready. One that is still loading tells it then. */
function onDisconnect(): void {
  if (serving !== undefined) tellMonitor({ type: 'disconnect' });
}

function onUncaught(error: unknown): void {
  if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
  reportCrash(error);
}
