// Whether a process that started now would read what a mold has read.
import { lstatSync, readdirSync, statSync, type Stats } from 'node:fs';
import type { Aspect, Sources } from '../messages.js';

const SCRIPT = /\.([cm]?[jt]sx?|node)$/;

export class Freshness {
  readonly #sources: Sources;
  readonly #prints: string[];
  #changed: string | undefined;

  /** `since` is a time before the first of the files was read. */
  constructor(sources: Sources, since: number) {
    this.#sources = sources;
    this.#prints = sources.map(([path, aspect]) => fingerprint(path, aspect));
    // What changed while the program was loading may have been read before or after.
    const now = Date.now() + 1;
    this.#changed = sources.find(([path, aspect]) => {
      const status = aspect === 'contents' || aspect === 'link' ? statusOf(path, aspect) : undefined;
      return status !== undefined && changedAt(status) >= since && changedAt(status) <= now;
    })?.[0];
  }

  /** One that is known to have changed, without a new look. */
  get changed(): string | undefined {
    return this.#changed;
  }

  /** Looks at every path, and returns one that has changed. */
  findChange(): string | undefined {
    return (this.#changed ??= this.#sources.find(
      ([path, aspect], index) => fingerprint(path, aspect) !== this.#prints[index],
    )?.[0]);
  }
}

function fingerprint(path: string, aspect: Aspect): string {
  const status = statusOf(path, aspect);
  if (status === undefined) return 'missing';
  if (aspect === 'exists') return 'there';
  if (aspect === 'scripts') return scriptsIn(path);
  return `${status.ino} ${status.size} ${changedAt(status)}`;
}

/** No tool can set the ctime back. But each new hard link moves it, as when pnpm installs for another project. */
const changedAt = (status: Stats): number =>
  status.isFile() && status.nlink > 1 ? status.mtimeMs : status.ctimeMs;

const QUIETLY = { throwIfNoEntry: false };

function statusOf(path: string, aspect: Aspect): Stats | undefined {
  try {
    return aspect === 'link' ? lstatSync(path, QUIETLY) : statSync(path, QUIETLY);
  } catch {
    return undefined;
  }
}

function scriptsIn(folder: string): string {
  try {
    return readdirSync(folder)
      .filter((name) => SCRIPT.test(name))
      .join('/');
  } catch {
    return 'unreadable';
  }
}
