// A fork of the first run that blocks, in the middle of loading, until it is told to become the mold.
import { closeSync } from 'node:fs';
import { codedError } from '../../errors.js';
import { NativeChannel } from '../../ipc/channel.js';
import { readMemfdPayload, writeMemfdPayload } from '../../ipc/memfd-payload.js';
import { forkAddon } from '../../native/fork-addon.js';
import { serveAddon } from '../../native/serve-addon.js';
import { forkNow } from '../fork.js';
import type { Role } from '../role.js';

type Message = { type: 'started' | 'wake' } | { type: 'failed'; reason: string };

const START_TIMEOUT_MS = 30_000;

/** The copy exits when it is released, or when the first run ends. */
export class Copy<Plan> {
  /** Each side's own end. */
  #channel!: NativeChannel<Message, Message>;

  get fd(): number {
    return this.#channel.fd;
  }

  /** Returns in both processes. Throws in the first run if there is no copy. */
  fork(): Role {
    const [ownEnd, copyEnd] = serveAddon().openChannel();
    let role: Role;
    try {
      role = forkNow(
        {
          role: { name: 'copy', channel: copyEnd },
          keep: [ownEnd, copyEnd],
          onForked: (pid) => {
            this.#channel = new NativeChannel(pid === 0 ? copyEnd : ownEnd, true);
            closeSync(pid === 0 ? ownEnd : copyEnd);
          },
          inChild: () => this.#channel.send({ type: 'started' }),
          onChildError: (error) => this.#channel.send({ type: 'failed', reason: (error as Error).message }),
        },
        true,
      );
    } catch (error) {
      closeSync(ownEnd);
      closeSync(copyEnd);
      throw error;
    }
    if (role.name !== 'copy') this.#awaitStart();
    return role;
  }

  /** In the first run. From here on, whoever is given `fd` talks to the mold. */
  wake(plan: Plan): void {
    const payload = writeMemfdPayload(plan);
    this.#channel.send({ type: 'wake' }, payload);
    closeSync(payload);
  }

  /** In the copy. Blocks until it is woken. */
  awaitPlan(): Plan {
    const [, payload] = this.#channel.receive(-1) ?? [];
    return payload === undefined ? forkAddon().exitNow(0) : readMemfdPayload<Plan>(payload);
  }

  release(): void {
    this.#channel.close();
  }

  /** The first run must read no file until the copy has offsets of its own. */
  #awaitStart(): void {
    const [message] = this.#channel.receive(START_TIMEOUT_MS) ?? [];
    if (message?.type === 'started') return;
    this.release();
    const cause = message?.type === 'failed' ? `: ${message.reason}` : '.';
    throw codedError('ERR_FORK_CHILD_BROKEN', `The fork did not start${cause}`);
  }
}
