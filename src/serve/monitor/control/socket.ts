import { unlinkSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { codedError } from '../../../errors.js';
import { watchPath } from '../host/path-watch.js';
import { isStaleSocket, listen } from '../listeners/listener.js';
import { isFree } from '../listeners/socket-file.js';

/** The kernel's limit, beyond which Node would silently truncate the path. */
const MAX_PATH = 103;

/** Lets whoever removed the socket finish with its folder. */
const RENEWAL_DELAY = 50;

/** A socket that only this user can reach, and that comes back if it is removed, as by a cleaner of /tmp. */
export class ControlSocket {
  readonly #choosePath: () => string;
  readonly #onConnection: (socket: Socket) => void;
  #server: Server | undefined;
  #stopWatching: (() => void) | undefined;
  #renewal: NodeJS.Timeout | undefined;

  static async open(
    choosePath: () => string,
    onConnection: (socket: Socket) => void,
  ): Promise<ControlSocket> {
    const socket = new ControlSocket(choosePath, onConnection);
    await socket.#bind();
    return socket;
  }

  private constructor(choosePath: () => string, onConnection: (socket: Socket) => void) {
    this.#choosePath = choosePath;
    this.#onConnection = onConnection;
  }

  close(): void {
    clearTimeout(this.#renewal);
    this.#stopWatching?.();
    this.#server?.close();
  }

  async #bind(): Promise<void> {
    const path = this.#choosePath();
    if (Buffer.byteLength(path) > MAX_PATH) {
      throw codedError(
        'ERR_SERVE_CONTROL',
        `${path} is too long for a socket. Name a shorter one with --control.`,
      );
    }
    if (await isStaleSocket(path)) unlinkSync(path);
    // The bind is synchronous, and the socket is never open to others, not even for a moment.
    const umask = process.umask(0o177);
    const listening = listen({ path }, createServer({ allowHalfOpen: true }, this.#onConnection));
    process.umask(umask);
    const server = await listening.catch((error: Error) => {
      throw codedError(
        'ERR_SERVE_CONTROL',
        `There is no control socket: ${error.message}. Name another with --control.`,
      );
    });
    this.#server = server.on('error', () => {});
    this.#stopWatching?.();
    if (process.platform === 'win32') return;
    this.#stopWatching = watchPath(path, () => {
      if (isFree(path)) this.#renewal ??= setTimeout(() => void this.#renew(path), RENEWAL_DELAY);
    });
  }

  async #renew(lost: string): Promise<void> {
    if (isFree(lost)) {
      // First, as closing it removes whatever has its path.
      this.#server?.close();
      this.#server = undefined;
      // The next check tries again.
      await this.#bind().catch(() => {});
    }
    this.#renewal = undefined;
  }
}
