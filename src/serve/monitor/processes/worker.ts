import type { Sharing } from '../../../loading/sharing.js';
import type { Removal } from '../../../prefork/worker/shared-files.js';
import type { Load } from '../../messages.js';
import { ProgramProcess } from './program-process.js';

/** One loading of the program, with the environment that it was given. */
export interface Release {
  readonly env: NodeJS.ProcessEnv;
  reforks: number;
  /** What its workers have left for its last mold to do, by path. */
  readonly removals: Map<string, Removal>;
}

/** A mold and the workers forked from it. Spawned workers have no mold. */
export interface Generation {
  readonly number: number;
  readonly release: Release;
  mold?: ProgramProcess;
  sharing?: Sharing;
  /** Set if its first run went on as a worker. */
  firstWorker?: Worker;
  /** Whether a fork of its mold has ever become ready. */
  hasForked?: boolean;
}

/** Only a worker that is 'serving' is given connections. 'standby' is ready, in a generation still on trial. */
export type WorkerState = 'starting' | 'standby' | 'serving' | 'promoting' | 'draining';

export class Worker extends ProgramProcess {
  /** From 1. A spare has 0. */
  slot: number;
  readonly generation: Generation;
  state: WorkerState = 'starting';
  /** It has given up its slot, and drains when the next worker there is ready. */
  outgoing = false;
  load: Load = { connections: 0, requests: 0 };
  /** It is to fork a mold first. */
  isChosen = false;
  hasServed = false;
  wasSpare = false;
  isSpawned = false;
  /** The mold that it was forked from. */
  mold: ProgramProcess | undefined;
  /** The spawned worker that took its place when it failed to start. */
  fallback: Worker | undefined;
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
      if ('requests' in message && Number.isInteger(message.requests)) this.load = message;
      if (message.type === 'pong') this.rss = message.rss ?? this.rss;
      if (message.type === 'took') this.hasServed = true;
      if (message.type === 'deferred') generation.release.removals.set(message.removal.path, message.removal);
    });
  }

  get name(): string {
    return this.pid === undefined ? `Worker ${this.slot}` : `Worker ${this.slot} (pid ${this.pid})`;
  }

  get logFields() {
    return { worker: this.slot, pid: this.pid, generation: this.generation.number };
  }
}
