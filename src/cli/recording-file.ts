// The file of a profile or a snapshot. It holds the program's secrets, and gets its name only when it is whole.
import { randomUUID } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { codedError } from '../errors.js';

const END_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

export class RecordingFile {
  size = 0;
  /** Aborts when the command is told to end. */
  readonly signal: AbortSignal;
  readonly #wanted: string;
  readonly #folder: string;
  /** Undefined if only a folder was given. */
  readonly #path: string | undefined;
  readonly #partial: string;
  readonly #fd: number;

  /** `output` is a file, which is replaced, or a folder. */
  constructor(output: string) {
    const controller = new AbortController();
    this.signal = controller.signal;
    for (const name of END_SIGNALS) {
      process.on(name, () =>
        controller.abort(codedError('ERR_SERVE_INTERRUPTED', `Ended by ${name}. No file was written.`)),
      );
    }
    this.#wanted = resolve(output);
    const found = this.#attempt(() => statSync(output, { throwIfNoEntry: /[\\/]$/.test(output) }));
    if (found && !found.isFile() && !found.isDirectory()) throw this.#error('it is no regular file');
    const target = found ? this.#attempt(() => realpathSync(output)) : this.#wanted;
    this.#path = found?.isDirectory() ? undefined : target;
    this.#folder = found?.isDirectory() ? target : dirname(target);
    this.#partial = join(this.#folder, `.forkall-${randomUUID()}.partial`);
    this.#fd = this.#attempt(() => openSync(this.#partial, 'wx', 0o600));
    process.on('exit', () => rmSync(this.#partial, { force: true }));
  }

  write(bytes: Buffer): void {
    this.#attempt(() => writeFileSync(this.#fd, bytes));
    this.size += bytes.length;
  }

  /** Returns its path. `name` is for the case that only a folder was given. */
  finish(name: string): string {
    const path = this.#path ?? join(this.#folder, name);
    this.#attempt(() => {
      // Some file systems tell only now that they are full.
      fsyncSync(this.#fd);
      closeSync(this.#fd);
      renameSync(this.#partial, path);
    });
    return path;
  }

  #attempt<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      const { errno = 0, code, message } = error as NodeJS.ErrnoException;
      throw this.#error(`${getSystemErrorMap().get(errno)?.[1] ?? message} (${code})`);
    }
  }

  #error(cause: string): Error {
    return codedError(
      'ERR_SERVE_OUTPUT',
      `Cannot write to ${this.#wanted}: ${cause}. Give another --output.`,
    );
  }
}
