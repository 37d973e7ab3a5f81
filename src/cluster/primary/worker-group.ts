// Workers that are alike but for some variables: the first, which is spawned, and those that its mold forks.
import { closeSync } from 'node:fs';
import { clearTimeout, setTimeout } from 'node:timers';
import { serveAddon } from '../../native/serve-addon.js';
import { firstCommand } from './first-worker.js';
import { Mold } from './mold.js';
import { OrderedWorker } from './deferred-worker.js';
import { reportSpawned } from './report.js';
import { differingVariables, loadedCluster, type Request } from './request.js';

/** Milliseconds for which a mold outlives its last worker. */
const LINGER = 30_000;

/** Milliseconds for which, in all, a primary that has workers at work may be blocked until a mold is ready. */
const PATIENCE_AT_WORK = 1000;

const [after, cancel] = [setTimeout, clearTimeout];

export class Family {
  readonly likeness: string;
  readonly privateVariables: ReadonlySet<string>;
  readonly mold: Mold;
  readonly #first: Pick<Request, 'id' | 'variables'>;
  readonly #firstEnd: number;
  readonly #onUnused: () => void;
  #workers = 0;
  #lingering: NodeJS.Timeout | undefined;
  #patience = PATIENCE_AT_WORK;

  /** Call `startFirst` next. Throws for lack of descriptors. */
  constructor(
    { id, variables }: Request,
    likeness: string,
    privateVariables: string[],
    onUnused: () => void,
  ) {
    this.likeness = likeness;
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
    this.#count(request);
    reportSpawned(request.id, pid, reason);
    return error;
  }

  /** Throws for lack of descriptors. */
  order(request: Request): void {
    const worker: OrderedWorker = new OrderedWorker(request, (isUrgent) => this.#settle(worker, isUrgent));
    this.#count(request);
    const variables = this.differences(request).map(
      (name) => [name, request.variables.get(name) ?? null] as const,
    );
    this.mold.order(worker, variables);
  }

  #settle(worker: OrderedWorker, isUrgent: boolean): void {
    if (worker.isSettled) return;
    if (isUrgent) return this.mold.settle(worker, 0, 'it was sent a signal before the mold was ready');
    const workers = Object.values(loadedCluster().workers ?? {});
    const isAtWork = workers.some((other) => other!.id < this.#first.id && hasBegun(other!));
    const start = performance.now();
    const reason = 'its pid was read before the mold was ready, and other workers needed the primary';
    this.mold.settle(worker, isAtWork ? this.#patience : Infinity, reason);
    this.#patience -= performance.now() - start;
  }

  #count({ spawn }: Request): void {
    this.#workers++;
    cancel(this.#lingering);
    spawn.child.once('exit', () => {
      if (--this.#workers === 0) this.#lingering = after(this.#onUnused, LINGER).unref();
    });
  }
}

const hasBegun = (worker: object) => ['online', 'listening'].includes((worker as { state: string }).state);
