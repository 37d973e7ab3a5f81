import type { Load } from '../../messages.js';
import { Member } from './member.js';

/** One loading of the program, with the environment that it was given. */
export interface Release {
  readonly env: NodeJS.ProcessEnv;
  reforks: number;
}

/** A mold and the workers forked from it. Spawned workers have no mold. */
export interface Generation {
  readonly number: number;
  readonly release: Release;
  mold?: Member;
}

/** Only a worker that is 'serving' is given connections. 'standby' is ready, in a generation still on trial. */
export type WorkerState = 'starting' | 'standby' | 'serving' | 'promoting' | 'draining';

export class Worker extends Member {
  /** From 1. A spare has 0. */
  slot: number;
  readonly generation: Generation;
  state: WorkerState = 'starting';
  /** It has given up its slot, and drains when the next worker there is ready. */
  outgoing = false;
  load: Load = { connections: 0, requests: 0 };
  hasServed = false;
  wasSpare = false;
  /** Resolves when it drains and no request can reach it any more, or when it has ended. */
  readonly quiet = new Promise<unknown>((resolve) => {
    this.once('exit', resolve).on('message', ({ type }) => type === 'quiet' && resolve(undefined));
  });
  /** Its own figure, for systems without /proc. */
  rss = 0;

  constructor(slot: number, generation: Generation) {
    super();
    this.slot = slot;
    this.generation = generation;
    this.on('message', (message) => {
      if ('requests' in message) this.load = message;
      if (message.type === 'pong') this.rss = message.rss;
      if (message.type === 'took') this.hasServed = true;
    });
  }

  get name(): string {
    return this.pid === undefined ? `Worker ${this.slot}` : `Worker ${this.slot} (pid ${this.pid})`;
  }

  get logFields() {
    return { worker: this.slot, pid: this.pid, generation: this.generation.number };
  }
}
