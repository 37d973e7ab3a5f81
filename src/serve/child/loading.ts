// The loading of the program, in whichever process does it: the first, a spawned one, or a fork of a midway mold.
import { once } from 'node:events';
import { setTimeout } from 'node:timers';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { POLL_INTERVAL_MS, untilLoaded } from '../../loading/loaded.js';
import { trackPendingWork } from '../../loading/pending-work.js';
import { isAwaitingSocket, launch } from './program/link.js';
import { exclusiveServers, serverEvents, servers } from './program/listen.js';
import { readyMessage } from './program/ready-message.js';
import { routeSelfRequests } from './self-requests.js';

export interface Loaded {
  /** What the program was still waiting for, if time ran out. */
  readonly unfinished: string | undefined;
  /** The connections on which it awaits a reply. */
  readonly awaiting: number[];
}

/** Make it before any of the user's code. */
export class ProgramLoading {
  readonly #work = trackPendingWork();
  readonly #stopRoutingSelfRequests = routeSelfRequests();
  readonly #saidReady = readyMessage();
  #ofPreloads: ReadonlySet<object> | undefined;

  /** A server that a preload opened does not count. */
  get isListening(): boolean {
    const shared = [...servers.values()].filter((handle) => handle.address);
    const alone = [...exclusiveServers].filter((server) => server.listening);
    return [...shared, ...alone].some((server) => this.#ofPreloads?.has(server) === false);
  }

  /** Call it just before the entry starts. */
  async untilLoaded(): Promise<Loaded> {
    this.#ofPreloads = new Set([...servers.values(), ...exclusiveServers]);
    for (;;) {
      while (launch.listens && !this.isListening) await once(serverEvents, 'listening');
      const unfinished = await (launch.waitReady
        ? this.#afterReadyMessage()
        : untilLoaded({ entry: launch.entry, work: this.#work, isListening: () => this.isListening }));
      if (isAwaitingSocket()) await sleep(POLL_INTERVAL_MS);
      // A server that has closed again only tried whether a port is free.
      else if (!launch.listens || this.isListening) return { unfinished, awaiting: this.#work.awaiting() };
    }
  }

  async #afterReadyMessage(): Promise<undefined> {
    const { readyTimeout } = launch;
    await new Promise<void>((resolve) => {
      const timer = readyTimeout === undefined ? undefined : setTimeout(() => resolve(), readyTimeout);
      void this.#saidReady.then(() => resolve(clearTimeout(timer)));
    });
    await nextTurn();
    await nextTurn();
  }

  /** Puts Node's functions back. A watch that began later has to end first. */
  end(): void {
    this.#stopRoutingSelfRequests();
    this.#work.stop();
  }
}
