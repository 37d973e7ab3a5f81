// Restores the path of a Unix socket, with its mode and owner.
import { watchPath } from '../host/path-watch.js';
import { isFree, type Access, type SocketFile } from './socket-file.js';

export class PathKeeper {
  #file: SocketFile;
  #saved: Access | undefined;
  readonly #stopWatching: () => void;

  /** `onFree` is called while nothing has the path: at once, and then every second. */
  constructor(file: SocketFile, onFree: () => void) {
    this.#file = file;
    this.#stopWatching = watchPath(file.path, () => {
      this.#file.readAccess();
      if (isFree(file.path)) onFree();
    });
  }

  /** Gives a new socket at the path the mode and owner of the one before it. */
  handOver(file: SocketFile): void {
    const access = this.#file.readAccess();
    this.#file = file;
    file.setAccess(access);
  }

  save(): void {
    this.#saved = this.#file.readAccess();
  }

  restore(): void {
    if (this.#saved !== undefined) this.#file.setAccess(this.#saved);
  }

  stop(): void {
    this.#stopWatching();
  }
}
