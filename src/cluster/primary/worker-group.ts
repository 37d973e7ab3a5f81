// Workers that differ only in some environment variables: the first, which is spawned, and those that its mold forks.
import { closeSync } from 'node:fs';
import { clearTimeout, setTimeout } from 'node:timers';
import { serveAddon } from '../../native/serve-addon.js';
import { DeferredWorker } from './deferred-worker.js';
import { firstCommand } from './first-worker.js';
import { Mold } from './mold.js';
import { reportSpawned } from './report.js';
import { differingVariables, loadedCluster, type Request } from './request.js';

/** How long a mold is kept after its last worker has ended. */
const IDLE_TIMEOUT_MS = 30_000;

/** How long, in total, a primary that has running workers may block while it waits for a mold. */
const MAX_BLOCKING_MS = 1000;

// Taken at load time: test frameworks replace these.
const [after, cancel] = [setTimeout, clearTimeout];

export class WorkerGroup {
  readonly moldKey: string;
  readonly privateVariables: ReadonlySet<string>;
  readonly mold: Mold;
  readonly #first: Pick<Request, 'id' | 'variables'>;
  readonly #firstEnd: number;
  readonly #onUnused: () => void;
  #workers = 0;
  #idleTimer: NodeJS.Timeout | undefined;
  #blockingLeftMs = MAX_BLOCKING_MS;

  /** Call `startFirst` next. Throws for lack of descriptors. */
  constructor({ id, variables }: Request, moldKey: string, privateVariables: string[], onUnused: () => void) {
    this.moldKey = moldKey;
    this.privateVariables = new Set(privateVariables);
    this.#first = { id, variables };
    this.#onUnused = onUnused;
    const [ownEnd, firstEnd] = serveAddon().openChannel();
    this.#firstEnd = firstEnd;
    this.mold = new Mold(ownEnd);
  }

  /** The variables in which a worker would differ from the first. */
  differences({ variables }: Request): string[] {
    return differingVariables(this.#first.variables, variables);
  }

  /** Returns 0 or an error number. `reason` completes "since ...". */
  startFirst(request: Request, reason: string): number {
    const { error, pid } = request.spawn.start(firstCommand(request, this.#firstEnd, this.privateVariables));
    closeSync(this.#firstEnd);
    this.mold.firstPid = pid;
    this.#track(request);
    reportSpawned(request.id, pid, reason);
    return error;
  }

  /** Throws for lack of descriptors. */
  fork(request: Request): void {
    const worker: DeferredWorker = new DeferredWorker(request, (isForSignal) =>
      this.#waitSync(worker, isForSignal),
    );
    this.#track(request);
    const variables = this.differences(request).map(
      (name) => [name, request.variables.get(name) ?? null] as const,
    );
    this.mold.enqueue(worker, variables);
  }

  #waitSync(worker: DeferredWorker, isForSignal: boolean): void {
    if (!worker.isPending) return;
    if (isForSignal) return this.mold.waitSync(worker, 0, 'it was sent a signal before the mold was ready');
    const workers = Object.values(loadedCluster().workers ?? {});
    const hasRunningWorkers = workers.some((other) => other!.id < this.#first.id && isOnline(other!));
    const start = performance.now();
    const reason = 'its pid was read before the mold was ready, and other workers needed the primary';
    this.mold.waitSync(worker, hasRunningWorkers ? this.#blockingLeftMs : Infinity, reason);
    this.#blockingLeftMs -= performance.now() - start;
  }

  #track({ spawn }: Request): void {
    this.#workers++;
    cancel(this.#idleTimer);
    spawn.child.once('exit', () => {
      if (--this.#workers === 0) this.#idleTimer = after(this.#onUnused, IDLE_TIMEOUT_MS).unref();
    });
  }
}

const isOnline = (worker: object) => ['online', 'listening'].includes((worker as { state: string }).state);
