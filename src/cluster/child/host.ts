// The first worker is a real one, which Node has spawned. It is watched while it loads, and leaves a copy for a mold.
import cluster from 'node:cluster';
import { closeSync, fstatSync, writeSync } from 'node:fs';
import { primaryChannel } from '../../internals/cluster-worker.js';
import { requireCache } from '../../internals/loaded-modules.js';
import { undoAll } from '../../internals/wrap.js';
import { isOurs, shortPath } from '../../loading/sites.js';
import { summarizeSharing, type Shared } from '../../loading/sharing.js';
import { NativeChannel } from '../../ipc/channel.js';
import { readLaunch } from '../../prefork/bootstrap/start.js';
import { FirstRun } from '../../prefork/first-run/first-run.js';
import type { Host } from '../../prefork/host.js';
import { shrinkBufferPool, startWorkerHeap } from '../../prefork/mold/heap.js';
import { descriptorsAddon } from '../../native/descriptors-addon.js';
import { forkAddon } from '../../native/fork-addon.js';
import type { ClusterLaunch, ToMold, ToPrimary } from '../messages.js';
import { watchWorkerActs } from './acts.js';
import { whenLoaded } from './loaded.js';
import { runMold } from './mold.js';
import { listSources } from './sources.js';

export function takeOver(): void {
  const launch = readLaunch<ClusterLaunch>();
  let worker: FirstWorker;
  try {
    const early = Object.keys(requireCache()).find((file) => !isOurs({ file }));
    if (early !== undefined) throw new Error(`${shortPath(early)} ran before it could be watched`);
    worker = new FirstWorker(launch);
  } catch (error) {
    return stayAlone(launch.control, (error as Error).message);
  }
  worker.begin();
}

/** Needs no addon, whose failure may be the reason. */
function stayAlone(control: number, reason: string): void {
  try {
    writeSync(control, JSON.stringify({ type: 'alone', reason: reason.slice(0, 1000) } satisfies ToPrimary));
  } catch {
    // The primary is gone, which the worker learns from its own channel.
  }
  closeSync(control);
}

class FirstWorker implements Host {
  readonly share = 'copies';
  readonly unsetVariables: readonly string[];
  readonly #launch: ClusterLaunch;
  readonly #control: NativeChannel<ToMold, ToPrimary>;
  readonly #primary = primaryChannel();
  readonly #run: FirstRun;
  #stopWatching = () => {};
  /** In a copy, the descriptor of its channel to the first worker. */
  #copyChannel: number | undefined;
  #server: unknown;

  constructor(launch: ClusterLaunch) {
    this.#launch = launch;
    this.#control = new NativeChannel(launch.control, true);
    this.unsetVariables = launch.privateVariables.filter((name) => !(name in process.env));
    this.#run = new FirstRun(this);
  }

  begin(): void {
    shrinkBufferPool();
    // What the primary says is for this worker alone, so it waits until a copy has been left.
    this.#primary.stopReading();
    const loading = whenLoaded({
      isWorker: () => this.#run.isWorker,
      onWaitForMessage: () => this.#run.act('connection', 'waited for a message'),
      onLoaded: () => this.#finish(),
    });
    this.#stopWatching = undoAll([
      loading.stop,
      watchWorkerActs({
        act: (...act) => this.#run.act(...act),
        worker: cluster.worker!,
        primary: this.#primary,
        given: this.#launch.given,
        onListen: (server) => {
          this.#server ??= server;
          loading.noteServer();
        },
      }),
    ]);
    this.#run.begin();
  }

  isPrivateVariable(name: string): boolean {
    return this.#launch.privateVariables.includes(name);
  }

  keep(): number[] {
    return [this.#launch.control, ...this.#launch.given.filter(isOpen)];
  }

  onStop(): void {
    this.#primary.startReading();
  }

  onCopy(fd: number): void {
    this.#control.send({ type: 'copy', pid: forkAddon().pid() });
    if (this.#copyChannel === undefined) this.#launch.replaced.filter(isOpen).forEach(letGo);
    this.#copyChannel = fd;
  }

  onWatchEnd(): void {
    this.#stopWatching();
  }

  runMold(shared: Shared): void {
    closeSync(this.#copyChannel!);
    runMold({
      control: this.#control,
      primary: this.#primary,
      keep: this.keep(),
      server: this.#server,
      // The advice is for `serve`, whose mold stops at fewer acts.
      sharing: summarizeSharing(shared),
      listSources: () => listSources(this.#run.looks),
    });
  }

  #finish(): void {
    const outcome = this.#run.finish();
    if (outcome.role === 'forked') return;
    if (outcome.role === 'worker') outcome.copy.release();
    else if (outcome.role === 'alone') this.#control.send({ type: 'alone', reason: outcome.reason });
    this.#control.close();
    if (outcome.role === 'worker') startWorkerHeap();
  }
}

function isOpen(fd: number): boolean {
  try {
    fstatSync(fd);
    return true;
  } catch {
    return false;
  }
}

/**
 * The primary must see the first worker's pipes end when that worker does. A dead socket takes the place, for which
 * Node makes the same kind of stream.
 */
function letGo(fd: number): void {
  const status = fstatSync(fd);
  if (!status.isSocket() && !status.isFIFO()) return;
  const ends = forkAddon().socketPair();
  descriptorsAddon().replace(fd, ends[0], true);
  for (const end of ends) closeSync(end);
}
