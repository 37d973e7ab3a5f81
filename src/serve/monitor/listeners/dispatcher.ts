// Hands accepted connections to the workers in turn. Letting workers accept for themselves would save a message, but
// the kernel spreads connections unevenly: see docs/benchmarks.md.
import { openStream } from '../../../internals/servers.js';
import type { StreamHandle } from '../../../ipc/channel.js';
import type { ToMonitor } from '../../messages.js';
import { Pieces } from '../../read-ahead.js';
import type { Worker } from '../processes/worker.js';
import { Claims } from './claims.js';
import { Backpressure } from './backpressure.js';
import { HandoffQueue, type Handoff } from './handoff-queue.js';

/**
 * A worker with this many connections more than another waits longer for its turn. It is not left out: the others'
 * connections may be idle, and then the one with the fewest would get every request.
 */
const SLACK = 2;
const CROWDED_STRIDE = 1.5;

/** Where accepting cannot be paused, connections that no worker can take are closed beyond this. */
const MAX_WAITING = 16_384;

export class Dispatcher {
  readonly backpressure = new Backpressure();
  readonly #lanes = new Set<HandoffQueue>();
  readonly #waiting = new Map<string, Handoff[]>();
  readonly #claims = new Claims();
  #turn = 0;

  get waitingCount(): number {
    const queues = [...this.#waiting.values(), ...[...this.#lanes].map((lane) => lane.backlog)];
    return queues.reduce((sum, queue) => sum + queue.length, 0);
  }

  add(worker: Worker): void {
    const lane = new HandoffQueue(worker);
    const pieces = new Pieces();
    this.#lanes.add(lane);
    worker.on('message', (message) => {
      switch (message.type) {
        case 'took':
        case 'refused':
          return this.#onAnswer(lane, message);
        case 'load':
          return this.#tryAgain(lane);
        case 'pong':
          for (const offer of lane.settleAtPong()) this.#place(offer);
          return this.#tryAgain(lane);
        case 'session':
          return this.#claims.add(message.claim, lane);
        case 'session-ended':
          return this.#claims.remove(message.claim);
        case 'piece':
          return pieces.add(message);
        case 'pass':
          return this.#onPass(worker, message, pieces.take());
      }
    });
    worker.once('exit', () => {
      this.#lanes.delete(lane);
      this.#claims.removeAllOf(lane);
      for (const offer of lane.takeBack()) this.#place(offer);
    });
  }

  dispatch(key: string, connection: StreamHandle): void {
    this.backpressure.add(key);
    this.#place({ key, connection, refusals: 0 });
  }

  /** Call it when a worker may have become able to take connections. */
  retry(): void {
    for (const lane of this.#lanes) {
      const { backlog } = lane;
      while (backlog.length > 0 && lane.hasRoom(backlog[0]!.key) && lane.send(backlog[0]!)) backlog.shift();
    }
    for (const [key, queue] of this.#waiting) {
      while (queue.length > 0 && this.#offer(queue[0]!)) queue.shift();
      if (queue.length === 0) this.#waiting.delete(key);
    }
  }

  dropWaiting(key: string): void {
    const queue = this.#waiting.get(key) ?? [];
    this.#waiting.delete(key);
    for (const offer of queue) this.#close(offer);
  }

  #tryAgain(lane: HandoffQueue): void {
    if (lane.full.size === 0) return;
    lane.full.clear();
    this.retry();
  }

  #onAnswer(lane: HandoffQueue, answer: ToMonitor & { type: 'took' | 'refused' }): void {
    const { answered: offer, lost } = lane.settle(answer.id);
    if (offer === undefined) return;
    for (const earlier of lost) this.#place(earlier);
    if (answer.type === 'took') {
      this.#close(offer);
    } else if (answer.why === 'no-server') {
      if (++offer.refusals < this.#lanes.size) this.#place(offer, lane);
      else this.#close(offer);
    } else {
      if (answer.why === 'claimed') offer.claim = answer.claim;
      else lane.full.add(offer.key);
      this.#place(offer);
    }
    this.retry();
  }

  #onPass(worker: Worker, { key, kind, claim }: ToMonitor & { type: 'pass' }, read: Handoff['read']): void {
    const passed = worker.takeAttachment();
    worker.send({ type: 'passed' });
    if (passed === undefined) return;
    const connection = typeof passed === 'number' ? openStream(passed, kind) : passed;
    this.backpressure.add(key);
    this.#claims.whenKnown(claim, () => this.#place({ key, connection, claim, read, refusals: 0 }));
  }

  #place(offer: Handoff, except?: HandoffQueue): void {
    const queue = this.#waiting.get(offer.key);
    if (queue === undefined || offer.claim !== undefined) {
      if (this.#offer(offer, except)) return;
    }
    if (queue === undefined) this.#waiting.set(offer.key, [offer]);
    else if (queue.length < MAX_WAITING) queue.push(offer);
    else this.#close(offer);
  }

  #offer(offer: Handoff, except?: HandoffQueue): boolean {
    const { key, claim } = offer;
    const serving = [...this.#lanes].filter(
      (lane) => lane !== except && lane.worker.state === 'serving' && lane.worker.keys.has(key),
    );
    const owner =
      claim === undefined || offer.refusals > 0 ? undefined : this.#claims.ownerOf(claim, serving);
    if (owner === undefined)
      return this.#offerInTurn(
        offer,
        serving.filter((lane) => lane.hasRoom(key)),
      );
    if (owner.backlog.length > 0 || !owner.hasRoom(key) || !owner.send(offer)) owner.backlog.push(offer);
    return true;
  }

  #offerInTurn(offer: Handoff, lanes: HandoffQueue[]): boolean {
    const now = performance.now();
    // A busy worker is passed over while others are not.
    const rank = (lane: HandoffQueue) => (lane.isBusy(now) ? lane.nextTurn + 2 ** 40 : lane.nextTurn);
    while (lanes.length > 0) {
      const lane = lanes.reduce((a, b) => (rank(b) < rank(a) ? b : a));
      const isCrowded = lanes.some((other) => lane.connections > other.connections + SLACK);
      if (lane.send(offer)) {
        // A worker that is new, or was passed over, does not get the turns that it missed.
        this.#turn = Math.max(this.#turn, lane.nextTurn);
        lane.nextTurn = this.#turn + (isCrowded ? CROWDED_STRIDE : 1);
        return true;
      }
      lanes.splice(lanes.indexOf(lane), 1);
    }
    return false;
  }

  #close({ key, connection }: Handoff): void {
    connection.close();
    this.backpressure.remove(key);
  }
}
