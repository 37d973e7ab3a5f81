// Hands accepted connections to the workers in turn. Letting workers accept for themselves would save a message, but
// the kernel spreads connections unevenly: see docs/benchmarks.md. As under node:cluster, a worker gets its next
// connection only when it has taken the last, so that none waits behind a slow worker while another could take it.
// But a burst of connections that stay open would then go to the quickest, so one that has fewer keeps its turn.
import { openStream, type Stream } from '../../../internals/servers.js';
import type { Attachment } from '../../../ipc/channel.js';
import type { ToMonitor } from '../../messages.js';
import type { Worker } from '../processes/worker.js';
import { Backpressure } from './backpressure.js';
import { Claims } from './claims.js';
import type { Handoff } from './handoff-queue.js';

/**
 * A worker with this many connections more than another waits longer for its turn. It is not left out: the others'
 * connections may be idle, and then the one with the fewest would get every request.
 */
const SLACK = 2;
const CROWDED_STRIDE = 1.5;

/** Where accepting cannot be paused, connections that no worker can take are closed beyond this. */
const MAX_WAITING = 16_384;

/** Milliseconds. Clients that are told to reconnect have done so by then, or are not coming back. */
const PREFERRED_FOR = 2000;

export class Dispatcher {
  readonly backpressure = new Backpressure();
  readonly claims = new Claims();
  readonly #workers = new Set<Worker>();
  readonly #waiting = new Map<string, Handoff[]>();
  #turn = 0;
  #isClosed = false;
  #preferred = { workers: [] as readonly Worker[], count: 0, until: 0 };

  get waitingCount(): number {
    const queues = [...this.#waiting.values(), ...[...this.#workers].map(({ handoffs }) => handoffs.backlog)];
    return queues.reduce((sum, queue) => sum + queue.length, 0);
  }

  hasWaiting(key: string): boolean {
    return this.#waiting.has(key);
  }

  /** Sends the next connections to whichever of these workers has the fewest. */
  prefer(workers: readonly Worker[], count: number): void {
    this.#preferred = { workers, count, until: performance.now() + PREFERRED_FOR };
  }

  add(worker: Worker): void {
    this.#workers.add(worker);
    worker.process.once('exit', () => {
      this.#workers.delete(worker);
      this.claims.removeAllOf(worker);
      for (const handoff of worker.handoffs.takeAll()) this.#place(handoff);
    });
  }

  dispatch(key: string, connection: Stream): void {
    this.backpressure.add(key);
    this.#place({ key, connection, refusals: 0 });
  }

  /** Call it when a worker may have become able to take connections. */
  retry(): void {
    for (const { handoffs } of this.#workers) {
      const { backlog } = handoffs;
      while (backlog.length > 0 && handoffs.hasRoom(backlog[0]!.key) && handoffs.trySend(backlog[0]!))
        backlog.shift();
    }
    for (const [key, queue] of this.#waiting) {
      while (queue.length > 0 && this.#assign(queue[0]!)) queue.shift();
      if (queue.length === 0) this.#waiting.delete(key);
    }
  }

  /** Before the workers drain for a stop: those that wait go to any worker with room, free or not. */
  flush(): void {
    for (const [key, queue] of this.#waiting) {
      const sendNext = ({ handoffs }: Worker) =>
        queue.length > 0 && handoffs.hasRoom(key) && handoffs.trySend(queue[0]!) && queue.shift();
      while (this.#serving(key).filter(sendNext).length > 0);
    }
  }

  /** From now on, a connection that no worker can take is closed. */
  close(): void {
    this.#isClosed = true;
    for (const key of this.#waiting.keys()) this.dropWaiting(key);
  }

  dropWaiting(key: string): void {
    const queue = this.#waiting.get(key) ?? [];
    this.#waiting.delete(key);
    for (const handoff of queue) this.#close(handoff);
  }

  /** Some of its connections may have closed, so it may have room again. */
  onLoad({ handoffs }: Worker): void {
    if (handoffs.full.size === 0) return;
    handoffs.full.clear();
    this.retry();
  }

  onPong(worker: Worker): void {
    const lost = worker.handoffs.takeLost();
    for (const handoff of lost) this.#place(handoff);
    if (lost.length > 0) this.retry();
    this.onLoad(worker);
  }

  onAnswer(worker: Worker, answer: ToMonitor & { type: 'took' | 'refused' }): void {
    const { answered: handoff, lost } = worker.handoffs.takeAnswered(answer.id);
    if (handoff === undefined) return;
    for (const earlier of lost) this.#place(earlier);
    if (answer.type === 'took') {
      this.#close(handoff);
    } else if (answer.why === 'no-server') {
      if (++handoff.refusals < this.#workers.size) this.#place(handoff, worker);
      else this.#close(handoff);
    } else {
      if (answer.why === 'claimed') handoff.claim = answer.claim;
      else worker.handoffs.full.add(handoff.key);
      this.#place(handoff);
    }
    this.retry();
  }

  onPass(worker: Worker, { key, kind, claim }: ToMonitor & { type: 'pass' }, passed: Attachment): void {
    const read = worker.handoffs.pieces.take();
    worker.process.send({ type: 'passed' });
    if (passed === undefined) return;
    const connection = typeof passed === 'number' ? openStream(passed, kind) : passed;
    this.backpressure.add(key);
    this.claims.whenKnown(claim, () => this.#place({ key, connection, claim, read, refusals: 0 }));
  }

  /** Assigns the connection to a worker, or has it wait for one. */
  #place(handoff: Handoff, except?: Worker): void {
    const queue = this.#waiting.get(handoff.key);
    if (queue === undefined || handoff.claim !== undefined) {
      if (this.#assign(handoff, except)) return;
    }
    if (this.#isClosed) this.#close(handoff);
    else if (queue === undefined) this.#waiting.set(handoff.key, [handoff]);
    else if (queue.length < MAX_WAITING) queue.push(handoff);
    else this.#close(handoff);
  }

  #serving(key: string): Worker[] {
    return [...this.#workers].filter(
      ({ state, servesOn, process: { keys } }) => (state === 'serving' || servesOn) && keys.has(key),
    );
  }

  #assign(handoff: Handoff, except?: Worker): boolean {
    const { key, claim } = handoff;
    const serving = this.#serving(key).filter((worker) => worker !== except);
    const owner =
      claim === undefined || handoff.refusals > 0 ? undefined : this.claims.ownerOf(claim, serving);
    if (owner === undefined)
      return this.#sendToPreferred(handoff, serving) || this.#sendRoundRobin(handoff, serving);
    const { handoffs } = owner;
    if (handoffs.backlog.length > 0 || !handoffs.hasRoom(key) || !handoffs.trySend(handoff))
      handoffs.backlog.push(handoff);
    return true;
  }

  #sendToPreferred(handoff: Handoff, serving: readonly Worker[]): boolean {
    const preferred = this.#preferred;
    if (preferred.count === 0 || performance.now() > preferred.until) return false;
    const [worker] = preferred.workers
      .filter((one) => serving.includes(one) && one.handoffs.hasRoom(handoff.key) && !one.handoffs.isBusy())
      .sort((a, b) => connectionsOf(a) - connectionsOf(b));
    if (!worker?.handoffs.trySend(handoff)) return false;
    preferred.count--;
    return true;
  }

  #sendRoundRobin(handoff: Handoff, serving: readonly Worker[]): boolean {
    const workers = candidates(serving, handoff.key);
    while (workers.length > 0) {
      const worker = workers.reduce((a, b) => (b.handoffs.nextTurn < a.handoffs.nextTurn ? b : a));
      const isCrowded = serving.some((other) => worker.load.connections > other.load.connections + SLACK);
      if (worker.handoffs.trySend(handoff)) {
        // A worker that is new, or was skipped, does not get the turns that it missed.
        this.#turn = Math.max(this.#turn, worker.handoffs.nextTurn);
        worker.handoffs.nextTurn = this.#turn + (isCrowded ? CROWDED_STRIDE : 1);
        return true;
      }
      workers.splice(workers.indexOf(worker), 1);
    }
    return false;
  }

  #close({ key, connection }: Handoff): void {
    connection.close();
    this.backpressure.remove(key);
  }
}

const connectionsOf = ({ load, handoffs }: Worker): number => load.connections + handoffs.pendingCount;

/** The free workers, and those that would still have fewer connections than any of them. */
function candidates(serving: readonly Worker[], key: string): Worker[] {
  const free = serving.filter(({ handoffs }) => handoffs.isFree(key));
  if (free.length === 0) return free;
  const fewest = Math.min(...free.map(connectionsOf));
  const isBehind = (worker: Worker) =>
    connectionsOf(worker) + 1 < fewest && worker.handoffs.hasRoom(key) && !worker.handoffs.isBusy();
  return [...free, ...serving.filter(isBehind)];
}
