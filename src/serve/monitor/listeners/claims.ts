// --sticky: which worker a session or a client's address belongs to.
import type { Worker } from '../processes/worker.js';

/** A client's next request can overtake the 'session' message from its worker. */
const SESSION_TIMEOUT = 1000;

/** For how long after its last connection an address keeps its worker, and how many addresses do. */
const ADDRESS_TIMEOUT = 10 * 60_000;
const MAX_ADDRESSES = 100_000;

export class Claims {
  /** Where the number of workers changes by itself, that must not move a client. */
  keepsAddresses = false;
  /** The oldest first. */
  readonly #addresses = new Map<string, { owner: Worker; at: number }>();
  readonly #sessions = new Map<string, Worker>();
  readonly #awaited = new Map<string, Set<() => void>>();

  add(claim: string, worker: Worker): void {
    this.#sessions.set(claim, worker);
    for (const proceed of this.#awaited.get(claim) ?? []) proceed();
  }

  remove(claim: string): void {
    this.#sessions.delete(claim);
  }

  removeAllOf(worker: Worker): void {
    for (const [claim, owner] of this.#sessions) if (owner === worker) this.#sessions.delete(claim);
    for (const [claim, { owner }] of this.#addresses) if (owner === worker) this.#addresses.delete(claim);
  }

  /** Calls back at once, unless the claim is a session that no worker has named yet. */
  whenKnown(claim: string, callback: () => void): void {
    if (!isSession(claim) || this.#sessions.has(claim)) return callback();
    const waiting = this.#awaited.get(claim) ?? new Set();
    const proceed = (): void => {
      clearTimeout(timer);
      if (waiting.delete(proceed) && waiting.size === 0) this.#awaited.delete(claim);
      callback();
    };
    const timer = setTimeout(proceed, SESSION_TIMEOUT);
    this.#awaited.set(claim, waiting.add(proceed));
  }

  /** A session stays with a worker that drains. An address goes by slot, so a change of scale moves few clients. */
  ownerOf(claim: string, serving: readonly Worker[]): Worker | undefined {
    if (isSession(claim)) {
      const owner = this.#sessions.get(claim);
      return owner?.state === 'promoting' ? undefined : owner;
    }
    const weight = ({ slot }: Worker) => hash(`${slot} ${claim}`);
    const bySlot = serving.reduce<Worker | undefined>(
      (a, b) => (a && weight(a) >= weight(b) ? a : b),
      undefined,
    );
    return this.keepsAddresses && bySlot !== undefined ? this.#keep(claim, bySlot, serving) : bySlot;
  }

  #keep(claim: string, bySlot: Worker, serving: readonly Worker[]): Worker {
    const now = performance.now();
    for (const [old, { at }] of this.#addresses) {
      if (now - at < ADDRESS_TIMEOUT && this.#addresses.size < MAX_ADDRESSES) break;
      this.#addresses.delete(old);
    }
    const earlier = this.#addresses.get(claim)?.owner;
    const owner = earlier && (earlier.state === 'leaving' || serving.includes(earlier)) ? earlier : bySlot;
    this.#addresses.delete(claim);
    this.#addresses.set(claim, { owner, at: now });
    return owner;
  }
}

const isSession = (claim: string): boolean => claim.startsWith('session:');

/** FNV-1a, mixed once more: addresses differ only in their last characters. */
function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  return (value ^ (value >>> 13)) >>> 0;
}
