// Hands accepted connections to the workers in turn. Letting workers accept for themselves would save a message, but
// the kernel spreads connections unevenly: see docs/benchmarks.md.
import type { StreamHandle } from '../../channel.js';
import type { Worker } from '../processes/worker.js';

/** A worker that leaves a connection untaken for this long is busy, and is passed over while others are not. */
const BUSY_AFTER = 100;

/**
 * A worker with this many connections more than another waits longer for its turn. It is not left out: the others'
 * connections may be idle, and then the one with the fewest would get every request.
 */
const SLACK = 2;
const CROWDED_STRIDE = 1.5;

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
  nextTurn: number;
}

export class Dispatcher {
  readonly #lanes = new Set<Lane>();
  readonly #waiting = new Map<string, Offer[]>();
  #turn = 0;

  get waitingCount(): number {
    return [...this.#waiting.values()].reduce((sum, queue) => sum + queue.length, 0);
  }

  add(worker: Worker): void {
    const lane: Lane = { worker, offers: [], nextTurn: 0 };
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
    const lanes = [...this.#lanes].filter((lane) => lane !== except && canTake(lane, offer.key));
    while (lanes.length > 0) {
      const lane = lanes.reduce((a, b) => (rank(b, now) < rank(a, now) ? b : a));
      // It fails for a worker that has just died.
      if (lane.worker.send({ type: 'connection', key: offer.key }, offer.connection)) {
        const isCrowded = lanes.some((other) => connectionsOf(lane) > connectionsOf(other) + SLACK);
        // A worker that is new, or was passed over, does not get the turns that it missed.
        this.#turn = Math.max(this.#turn, lane.nextTurn);
        lane.nextTurn = this.#turn + (isCrowded ? CROWDED_STRIDE : 1);
        offer.at = now;
        lane.offers.push(offer);
        return true;
      }
      lanes.splice(lanes.indexOf(lane), 1);
    }
    return false;
  }
}

function canTake({ worker, offers }: Lane, key: string): boolean {
  return worker.state === 'serving' && offers.length < MAX_OFFERS && worker.keys.has(key);
}

function rank({ offers, nextTurn }: Lane, now: number): number {
  const isBusy = offers.length > 0 && now - offers[0]!.at > BUSY_AFTER;
  return isBusy ? nextTurn + 2 ** 40 : nextTurn;
}

const connectionsOf = ({ worker, offers }: Lane): number => worker.load.connections + offers.length;
