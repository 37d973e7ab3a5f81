// Gives each accepted connection to the worker that has the fewest. Letting workers accept for themselves would save
// a message, but the kernel spreads long-lived connections unevenly: see docs/benchmarks.md.
import type { StreamHandle } from '../../channel.js';
import type { Worker } from '../processes/worker.js';

/** A worker that leaves a connection untaken for this long is busy, and is passed over while others are not. */
const BUSY_AFTER = 100;

/** Keeps a worker's channel from filling up, so that there is always room for an order to drain. */
const MAX_OFFERS = 64;

/** Beyond this, connections that no worker can take are closed, before the monitor runs out of descriptors. */
const MAX_WAITING = 16_384;

interface Offer {
  key: string;
  connection: StreamHandle;
  at: number;
  refusals: number;
}

interface Lane {
  worker: Worker;
  /** Sent and not yet taken. The monitor keeps them open, so that they survive the worker. */
  offers: Offer[];
  lastTurn: number;
}

export class Dispatcher {
  readonly #lanes = new Set<Lane>();
  readonly #waiting = new Map<string, Offer[]>();
  #turn = 0;

  get waitingCount(): number {
    return [...this.#waiting.values()].reduce((sum, queue) => sum + queue.length, 0);
  }

  add(worker: Worker): void {
    const lane: Lane = { worker, offers: [], lastTurn: 0 };
    this.#lanes.add(lane);
    worker.on('message', ({ type }) => {
      if (type !== 'took' && type !== 'refused') return;
      const offer = lane.offers.shift()!;
      if (type === 'refused' && ++offer.refusals < this.#lanes.size) this.#place(offer, lane);
      else offer.connection.close();
      this.retry();
    });
    worker.once('exit', () => {
      this.#lanes.delete(lane);
      for (const offer of lane.offers.splice(0)) this.#place(offer);
    });
  }

  dispatch(key: string, connection: StreamHandle): void {
    this.#place({ key, connection, at: 0, refusals: 0 });
  }

  /** Call it when a worker may have become able to take connections. */
  retry(): void {
    for (const [key, queue] of this.#waiting) {
      while (queue.length > 0 && this.#offer(queue[0]!)) queue.shift();
      if (queue.length === 0) this.#waiting.delete(key);
    }
  }

  dropWaiting(key: string): void {
    for (const { connection } of this.#waiting.get(key) ?? []) connection.close();
    this.#waiting.delete(key);
  }

  #place(offer: Offer, except?: Lane): void {
    const queue = this.#waiting.get(offer.key);
    if (queue === undefined) {
      if (!this.#offer(offer, except)) this.#waiting.set(offer.key, [offer]);
    } else if (queue.length < MAX_WAITING) {
      queue.push(offer);
    } else {
      offer.connection.close();
    }
  }

  #offer(offer: Offer, except?: Lane): boolean {
    const now = performance.now();
    let best: Lane | undefined;
    let bestCost = Infinity;
    for (const lane of this.#lanes) {
      const cost = lane === except ? Infinity : costOf(lane, offer.key, now);
      if (cost < bestCost || (best !== undefined && cost === bestCost && lane.lastTurn < best.lastTurn)) {
        best = lane;
        bestCost = cost;
      }
    }
    if (best === undefined) return false;
    best.lastTurn = ++this.#turn;
    // A worker that has just died refuses the message. Its exit, which follows, places the offer again.
    if (!best.worker.send({ type: 'connection', key: offer.key }, offer.connection)) best.worker.kill();
    offer.at = now;
    best.offers.push(offer);
    return true;
  }
}

function costOf({ worker, offers }: Lane, key: string, now: number): number {
  if (worker.state !== 'serving' || offers.length >= MAX_OFFERS || !worker.keys.has(key)) return Infinity;
  const isBusy = offers.length > 0 && now - offers[0]!.at > BUSY_AFTER;
  return worker.load.connections + offers.length + (isBusy ? 2 ** 32 : 0);
}
