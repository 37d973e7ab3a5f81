// The connections that are on their way to one worker.
import type { StreamHandle } from '../../../ipc/channel.js';
import type { Piece } from '../../messages.js';
import type { Worker } from '../processes/worker.js';

/** Limits what can pile up behind a busy worker. */
const MAX_OFFERS = 64;
const MAX_LARGE_OFFERS = 1;

/** A worker that leaves a connection untaken for this long is busy. */
const BUSY_AFTER = 100;

export interface Handoff {
  readonly key: string;
  readonly connection: StreamHandle;
  /** What ties it to one worker: a session, or a client's address. */
  claim?: string;
  /** What a worker has read of it. */
  readonly read?: readonly Piece[];
  /** By workers that have no server for it. */
  refusals: number;
}

export class HandoffQueue {
  readonly worker: Worker;
  /** Those that only this worker can take, and that wait for it to have room. */
  readonly backlog: Handoff[] = [];
  /** The keys on which it has refused a connection for lack of room, since one last closed. */
  readonly full = new Set<string>();
  nextTurn = 0;
  /** Sent and not yet taken. The monitor keeps them open, so that they survive the worker. */
  readonly #sent: { id: number; at: number; offer: Handoff }[] = [];
  #lastId = 0;
  #lastIdAtPong = 0;

  constructor(worker: Worker) {
    this.worker = worker;
  }

  get connections(): number {
    return this.worker.load.connections + this.#sent.length;
  }

  isBusy(now: number): boolean {
    return this.#sent.length > 0 && now - this.#sent[0]!.at > BUSY_AFTER;
  }

  hasRoom(key: string): boolean {
    return this.#sent.length < MAX_OFFERS && !this.full.has(key);
  }

  /** It fails for a worker that has just died, or is far behind. */
  send(offer: Handoff): boolean {
    const { key, claim, read = [], connection } = offer;
    const isLarge = (sent: { offer: Handoff }) => (sent.offer.read?.[0]?.data.length ?? 0) > 2048;
    if (isLarge({ offer }) && this.#sent.filter(isLarge).length >= MAX_LARGE_OFFERS) return false;
    const id = this.#lastId + 1;
    const message = { type: 'connection', id, key, claim, wasRead: read.length > 0 || undefined } as const;
    if (!read.every((piece) => this.worker.trySend(piece)) || !this.worker.trySend(message, connection))
      return false;
    this.#sent.push({ id: ++this.#lastId, at: performance.now(), offer });
    return true;
  }

  /** The offer that has been answered, and those before it: Node's channel drops what finds no descriptor free. */
  settle(id: number): { answered: Handoff | undefined; lost: Handoff[] } {
    const settled = this.#sent.splice(0, this.#sent.findIndex((sent) => sent.id === id) + 1);
    return { answered: settled.pop()?.offer, lost: settled.map(({ offer }) => offer) };
  }

  /** Call it at each pong. Its ping was sent after the pong before, so what is still unanswered from then is lost. */
  settleAtPong(): Handoff[] {
    const lost = this.#sent.filter(({ id }) => id <= this.#lastIdAtPong);
    this.#lastIdAtPong = this.#lastId;
    return this.#sent.splice(0, lost.length).map(({ offer }) => offer);
  }

  /** For a worker that has ended. */
  takeBack(): Handoff[] {
    return [...this.#sent.splice(0).map(({ offer }) => offer), ...this.backlog.splice(0)];
  }
}
