// The connections that are on their way to one worker.
import type { Stream } from '../../../internals/servers.js';
import type { Piece } from '../../messages.js';
import { Pieces } from '../../read-ahead.js';
import type { ProgramProcess } from '../processes/program-process.js';

/** Limits what can pile up behind a slow worker. */
const MAX_PENDING = 64;
const MAX_LARGE_PENDING = 1;

/** Milliseconds. A worker that has not taken a connection after this long is busy. */
const BUSY_AFTER = 100;

export interface Handoff {
  readonly key: string;
  readonly connection: Stream;
  /** What ties it to one worker: a session, or a client's address. */
  claim?: string;
  /** What a worker has read of it. */
  readonly read?: readonly Piece[];
  /** By workers that have no server for it. */
  refusals: number;
}

export class HandoffQueue {
  /** Those that only this worker can take, and that wait for it to have room. */
  readonly backlog: Handoff[] = [];
  /** The keys on which it has refused a connection for lack of room, since one last closed. */
  readonly full = new Set<string>();
  /** What the worker has read of the connection that it passes back next. */
  readonly pieces = new Pieces();
  nextTurn = 0;
  readonly #process: ProgramProcess;
  /** Sent and not yet answered. The monitor keeps them open, so that they survive the worker. */
  readonly #pending: { id: number; at: number; handoff: Handoff }[] = [];
  #lastId = 0;
  #lastIdAtPong = 0;

  constructor(proc: ProgramProcess) {
    this.#process = proc;
  }

  get pendingCount(): number {
    return this.#pending.length;
  }

  isBusy(): boolean {
    return this.#pending.length > 0 && performance.now() - this.#pending[0]!.at > BUSY_AFTER;
  }

  /** It has answered for every connection that it was sent, and has room for another. */
  isFree(key: string): boolean {
    return this.#pending.length === 0 && !this.full.has(key);
  }

  hasRoom(key: string): boolean {
    return this.#pending.length < MAX_PENDING && !this.full.has(key);
  }

  /** False for a worker that has just died, or is far behind. */
  trySend(handoff: Handoff): boolean {
    const { key, claim, read = [], connection } = handoff;
    const isLarge = (sent: { handoff: Handoff }) => (sent.handoff.read?.[0]?.data.length ?? 0) > 2048;
    if (isLarge({ handoff }) && this.#pending.filter(isLarge).length >= MAX_LARGE_PENDING) return false;
    const id = this.#lastId + 1;
    const message = { type: 'connection', id, key, claim, wasRead: read.length > 0 || undefined } as const;
    if (!read.every((piece) => this.#process.trySend(piece)) || !this.#process.trySend(message, connection))
      return false;
    this.#pending.push({ id: ++this.#lastId, at: performance.now(), handoff });
    return true;
  }

  /** Those before the one that was answered are lost: Node's channel drops a handle if no descriptor is free. */
  takeAnswered(id: number): { answered: Handoff | undefined; lost: Handoff[] } {
    const taken = this.#take(this.#pending.findIndex((sent) => sent.id === id) + 1);
    return { answered: taken.pop(), lost: taken };
  }

  /** Call it at each pong. Its ping was sent after the pong before, so what is still unanswered from then is lost. */
  takeLost(): Handoff[] {
    const lost = this.#pending.filter(({ id }) => id <= this.#lastIdAtPong);
    this.#lastIdAtPong = this.#lastId;
    return this.#take(lost.length);
  }

  /** For a worker that has exited. */
  takeAll(): Handoff[] {
    return [...this.#take(Infinity), ...this.backlog.splice(0)];
  }

  #take(count: number): Handoff[] {
    return this.#pending.splice(0, count).map(({ handoff }) => handoff);
  }
}
