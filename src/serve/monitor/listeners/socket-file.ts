// The file of a Unix socket. Programs remove it before they listen and change its mode afterwards, also in a release
// that then fails.
import { chmodSync, chownSync, linkSync, lstatSync, renameSync, unlinkSync, type Stats } from 'node:fs';
import { orElse } from '../../../errors.js';

export type Access = Pick<Stats, 'mode' | 'uid' | 'gid'>;

export class SocketFile {
  readonly path: string;
  readonly #inode: number;
  #access: Access;

  /** Undefined for an abstract socket or a named pipe. */
  static at(path: string): SocketFile | undefined {
    const status = socketStatus(path);
    return status && new SocketFile(path, status);
  }

  private constructor(path: string, status: Stats) {
    this.path = path;
    this.#inode = status.ino;
    this.#access = status;
  }

  get isLost(): boolean {
    return socketStatus(this.path)?.ino !== this.#inode;
  }

  /** As it is now, or as it was last seen. */
  readAccess(): Access {
    const status = socketStatus(this.path);
    if (status?.ino === this.#inode) this.#access = status;
    return this.#access;
  }

  setAccess({ mode, uid, gid }: Access): void {
    if (this.isLost) return;
    const now = this.readAccess();
    if (now.uid !== uid || now.gid !== gid) chownSync(this.path, uid, gid);
    if (now.mode !== mode) chmodSync(this.path, mode & 0o7777);
    this.readAccess();
  }

  /** libuv removes whatever has the path of a socket that it closes. This puts it back, where there is no addon. */
  keepThrough(close: () => void): void {
    const aside = `${this.path}.${process.pid}`;
    const linkFailed = orElse(() => linkSync(this.path, aside), true);
    close();
    if (linkFailed) return;
    orElse(() => renameSync(aside, this.path));
    // Where the path had stayed, the rename has done nothing.
    orElse(() => unlinkSync(aside));
  }

  remove(): void {
    if (!this.isLost) orElse(() => unlinkSync(this.path));
  }
}

/** Nothing has this path. */
export function isFree(path: string): boolean {
  return orElse(() => lstatSync(path, { throwIfNoEntry: false }) === undefined, false);
}

function socketStatus(path: string): Stats | undefined {
  const status = orElse(() => lstatSync(path));
  return status?.isSocket() ? status : undefined;
}
