import { chmodSync, statSync } from 'node:fs';
import type { Server } from 'node:net';
import type { Stream } from '../../../internals/servers.js';
import type { BoundAddress } from '../../messages.js';

const UV_READABLE = 1;
const UV_WRITABLE = 2;

/** What a `net.Server` holds in place of a listening socket. */
export class ServerHandle {
  readonly server: Server;
  address: BoundAddress | undefined;
  /** Set by Node. */
  onconnection?: (status: number, connection: Stream) => void;
  /** Node takes a handle without this method for a Unix socket. */
  getsockname?: (out: object) => number;
  readonly #onReference: () => void;
  readonly #onClose: () => void;
  #referenced = true;
  #permissions = 0;

  constructor(server: Server, onReference: () => void, onClose: () => void) {
    this.server = server;
    this.#onReference = onReference;
    this.#onClose = onClose;
  }

  bound(address: BoundAddress): void {
    this.address = address;
    if (typeof address === 'object') this.getsockname = (out) => (Object.assign(out, address), 0);
    this.fchmod(0);
  }

  listen(): number {
    return 0;
  }

  /** For `readableAll` and `writableAll`, which Node applies whether or not the monitor has answered yet. */
  fchmod(mode: number): number {
    this.#permissions |= (mode & UV_READABLE ? 0o444 : 0) | (mode & UV_WRITABLE ? 0o222 : 0);
    if (this.#permissions !== 0 && typeof this.address === 'string') {
      try {
        chmodSync(this.address, Number(statSync(this.address, { bigint: true }).mode) | this.#permissions);
      } catch (error) {
        return (error as NodeJS.ErrnoException).errno ?? 0;
      }
    }
    return 0;
  }

  close(): void {
    this.#onClose();
    this.#onReference();
  }

  ref(): void {
    this.#referenced = true;
    this.#onReference();
  }

  unref(): void {
    this.#referenced = false;
    this.#onReference();
  }

  hasRef(): boolean {
    return this.#referenced;
  }
}
