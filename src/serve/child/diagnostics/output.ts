// The connection of a command, to which a worker writes its profile or snapshot. The command makes the file.
import { closeSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import type { Attachment } from '../../../ipc/channel.js';

/** Milliseconds for which the command may read nothing. */
const STALL_TIMEOUT = 30_000;

export class Output {
  readonly fd: number;
  readonly #attachment: NonNullable<Attachment>;
  #stalledAt: number | undefined;

  constructor(attachment: Attachment) {
    if (attachment === undefined) throw codedError('EMFILE', 'It has no descriptor to spare.');
    this.#attachment = attachment;
    this.fd = typeof attachment === 'number' ? attachment : attachment.fd;
  }

  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    while ((bytes = this.#writeSome(bytes)).length > 0) await sleep(1, undefined, { signal });
  }

  writeSync(bytes: Uint8Array): void {
    while ((bytes = this.#writeSome(bytes)).length > 0)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }

  close(): void {
    if (typeof this.#attachment === 'number') closeSync(this.#attachment);
    else this.#attachment.close();
  }

  /** Returns the rest. The socket does not block, as the monitor has it too. */
  #writeSome(bytes: Uint8Array): Uint8Array {
    try {
      while (bytes.length > 0) {
        bytes = bytes.subarray(writeSync(this.fd, bytes));
        this.#stalledAt = undefined;
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      if (performance.now() - (this.#stalledAt ??= performance.now()) > STALL_TIMEOUT)
        throw codedError('ERR_SERVE_DIAGNOSTIC', 'The command stopped reading.');
    }
    return bytes;
  }
}
