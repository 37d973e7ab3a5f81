// Decides how many workers the load needs: more at once, and fewer slowly.

export const TICK_MS = 100;

/** A burst is judged over the short span, and a steady load over the long one. */
export const SHORT_TICKS = 4;
export const LONG_TICKS = 30;

/** Mean use of the event loops. Requests queue long before a loop is saturated, so a steady load needs less to count. */
const SATURATED = 0.9;
const BUSY = 0.6;

/** A worker goes if the others would stay below this. It is half of BUSY, so that its going is no reason to grow. */
const IDLE = 0.3;

/** After the first, a worker goes in each such part of --shrink-after. */
const NEXT_SHRINK = 1 / 6;

/** Growth within so many waits of a shrink shows that it came too soon. The wait then doubles, up to a limit. */
const TOO_SOON = 2;
const MAX_PENALTY = 16;

/** The most by which one step multiplies the workers. */
const MAX_FACTOR = 8;

/**
 * Where every CPU is taken, another worker helps only short requests to pass long ones, and its start slows all the rest.
 * So the loops must have been saturated for this many times as long as a start takes.
 */
const STARTS_TO_WAIT = 20;

export interface Demand {
  readonly now: number;
  readonly size: number;
  /** For how many ticks all of these workers have served. */
  readonly steadyTicks: number;
  /** The summed use of their event loops, over each span. */
  readonly recent: number;
  readonly sustained: number;
  /** For how many ticks connections have waited for a worker. */
  readonly waitingTicks: number;
  /** How many workers could be given work now: none for a job of the program's own, or one for each connection. */
  readonly clients: number;
  /** How many busy workers it takes to use every CPU. More if they block without using one. */
  readonly useful: number;
  /** The milliseconds that the newest worker took to start. */
  readonly startup: number;
  /** How many workers the open connections need, where the program limits them. */
  readonly least: number;
}

export class Policy {
  readonly #shrinkAfter: number;
  /** The summed use, smoothed over about a third of the wait. */
  #smoothed = 0;
  #shrinkAt = Infinity;
  #shrankAt = -Infinity;
  #penalty = 1;
  #saturatedTicks = 0;

  constructor(shrinkAfter: number) {
    this.#shrinkAfter = shrinkAfter;
  }

  /** Call it at each tick. Returns how many workers there should be, which the caller keeps within its range. */
  decide(demand: Demand): number {
    const { now, size, recent, sustained, waitingTicks, least } = demand;
    this.#smoothed += (recent - this.#smoothed) * Math.min(1, (3 * TICK_MS) / this.#wait);
    const isNeeded = recent > SATURATED * (size - 1) || waitingTicks >= SHORT_TICKS || least >= size;
    if (isNeeded || this.#shrinkAt === Infinity) this.#shrinkAt = now + this.#wait;
    const isSaturated = sustained > SATURATED * size || waitingTicks >= LONG_TICKS;
    this.#saturatedTicks = isSaturated ? this.#saturatedTicks + 1 : 0;
    const wanted = toGrow(demand, Math.min(this.#saturatedTicks, demand.steadyTicks));
    if (wanted > size || now < this.#shrinkAt) return wanted;
    return Math.max(this.#smoothed, sustained) < IDLE * (size - 1) ? size - 1 : size;
  }

  /** Call it when the number has in fact changed. */
  noteChange(now: number, hasGrown: boolean): void {
    if (hasGrown && this.#shrankAt > -Infinity) {
      const wasTooSoon = now - this.#shrankAt < TOO_SOON * this.#wait;
      this.#penalty = wasTooSoon ? Math.min(this.#penalty * 2, MAX_PENALTY) : Math.max(this.#penalty / 2, 1);
    }
    this.#shrankAt = hasGrown ? -Infinity : now;
    this.#shrinkAt = now + this.#wait * (hasGrown ? 1 : NEXT_SHRINK);
  }

  get #wait(): number {
    return this.#shrinkAfter * this.#penalty;
  }
}

function toGrow(demand: Demand, saturatedTicks: number): number {
  const { size, steadyTicks, recent, sustained, waitingTicks, clients, useful, startup } = demand;
  if (steadyTicks < SHORT_TICKS) return size;
  if (size >= useful)
    return steadyTicks >= LONG_TICKS && saturatedTicks * TICK_MS > STARTS_TO_WAIT * startup ? size + 1 : size;
  if ((recent > SATURATED * size && clients > 0) || waitingTicks >= SHORT_TICKS)
    return Math.max(size + 1, Math.min(clients, useful, size * MAX_FACTOR));
  return sustained > BUSY * size && steadyTicks >= LONG_TICKS ? size + 1 : size;
}
