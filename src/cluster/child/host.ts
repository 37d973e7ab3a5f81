// The first worker is a real one, which Node has spawned. It is watched while it loads, and leaves a copy for a mold.
import cluster from 'node:cluster';
import { closeSync, fstatSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { orElse } from '../../errors.js';
import { primaryChannel } from '../../internals/cluster-worker.js';
import { requireCache } from '../../internals/loaded-modules.js';
import { undoAll } from '../../internals/wrap.js';
import { NativeChannel } from '../../ipc/channel.js';
import { writeMemfdPayload } from '../../ipc/memfd-payload.js';
import { summarizeSharing } from '../../loading/sharing.js';
import { isOurs, shortPath } from '../../loading/sites.js';
import { descriptorsAddon } from '../../native/descriptors-addon.js';
import { forkAddon } from '../../native/fork-addon.js';
import { readLaunch } from '../../prefork/bootstrap/start.js';
import { FirstRun } from '../../prefork/first-run/first-run.js';
import { setHost, type Host, type Order } from '../../prefork/host.js';
import type { Mold, Role } from '../../prefork/role.js';
import { collectAfterLoading } from '../../prefork/worker/after-loading.js';
import type { ClusterLaunch, ToPrimary } from '../messages.js';
import { watchWorkerActs } from './acts.js';
import { whenLoaded } from './loaded.js';
import { receiveOrder, type Control } from './mold.js';
import { fingerprintResolution } from './resolution.js';

export function takeOver(): void {
  const launch = readLaunch<ClusterLaunch>();
  let host: ClusterHost;
  try {
    const early = Object.keys(requireCache()).find((file) => !isOurs({ file }));
    if (early !== undefined) throw new Error(`${shortPath(early)} ran before it could be watched`);
    host = new ClusterHost(launch);
  } catch (error) {
    return reportNoMold(launch.control, (error as Error).message);
  }
  host.begin();
}

/** Needs no addon, whose failure may be the reason. */
function reportNoMold(control: number, reason: string): void {
  const message: ToPrimary = { type: 'alone', reason: reason.slice(0, 1000) };
  // If the primary is gone, the worker learns that from its own channel.
  orElse(() => writeSync(control, JSON.stringify(message)));
  closeSync(control);
}

class ClusterHost implements Host {
  readonly share = 'copies';
  readonly unsetVariables: readonly string[];
  servers: unknown;
  readonly #launch: ClusterLaunch;
  readonly #control: Control;
  readonly #primary = primaryChannel();
  readonly #run: FirstRun;
  #stopWatching = () => {};
  /** In a mold: the list of its files until the primary has it, and the name that its workers get back. */
  #sources = -1;
  #name = '';

  constructor(launch: ClusterLaunch) {
    this.#launch = launch;
    this.#control = new NativeChannel(launch.control, true);
    this.unsetVariables = launch.privateVariables.filter((name) => !(name in process.env));
    setHost(this);
    this.#run = new FirstRun();
  }

  begin(): void {
    // What the primary says is for this worker alone, so it waits until a copy has been left.
    this.#primary.stopReading();
    const loading = whenLoaded({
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
          this.servers ??= server;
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

  onWatchEnd(): void {
    this.#stopWatching();
  }

  beforeMold({ inputs }: Mold, previous: Role): void {
    if (previous.name === 'copy') closeSync(previous.channel);
    this.#sources = writeMemfdPayload({
      ...inputs,
      code: [...inputs.code, ...fingerprintResolution(inputs.code)],
    });
  }

  onRole(role: Role, previous: Role): void {
    switch (role.name) {
      case 'first-worker':
        return this.#primary.startReading();
      case 'copy':
        this.#control.send({ type: 'copy', pid: forkAddon().pid() });
        if (previous.name === 'first-run') this.#launch.replaced.filter(isOpen).forEach(detachPipe);
        return;
      case 'mold':
        this.#name = readFileSync('/proc/self/comm', 'utf8').trimEnd();
        rename('forkall mold');
        // Without the advice, which is for `serve`, whose mold stops at fewer acts.
        this.#control.send(
          { type: 'ready', pid: forkAddon().pid(), message: summarizeSharing(role.shared) },
          this.#sources,
        );
        return closeSync(this.#sources);
      case 'worker':
        if (previous.name !== 'mold') return;
        rename(this.#name);
        // Nothing here tells when it will have loaded the rest.
        collectAfterLoading(false);
    }
  }

  receiveOrder(mold: Mold): Order {
    return receiveOrder(mold, this.#control, this.#primary);
  }

  #finish(): void {
    const outcome = this.#run.finish();
    if (outcome?.type === 'copy') outcome.copy.release();
    if (outcome?.type === 'none') this.#control.send({ type: 'alone', reason: outcome.reason });
    this.#control.close();
  }
}

const isOpen = (fd: number): boolean => orElse(() => fstatSync(fd)) !== undefined;

/** Sets the name that `ps` and `top` show, if it may. Unlike process.title, this leaves the command line for the workers. */
const rename = (name: string): void => orElse(() => writeFileSync('/proc/self/comm', name));

/**
 * The primary must see the first worker's pipes end when that worker does. A dead socket takes the place, for which
 * Node makes the same kind of stream.
 */
function detachPipe(fd: number): void {
  const status = fstatSync(fd);
  if (!status.isSocket() && !status.isFIFO()) return;
  const ends = forkAddon().socketPair();
  descriptorsAddon().replace(fd, ends[0], true);
  for (const end of ends) closeSync(end);
}
