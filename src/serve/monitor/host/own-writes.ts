// Tells the files that a watched program writes from those that a person edits. inotify does not say who wrote, but a
// program changes its files at the same point after each load.
import { basename, dirname, join } from 'node:path';

const CODE = /\.(?:[cm]?[jt]s|[jt]sx|node|wasm)$/;

/** A program may write a data file just after it has begun to listen. */
const GRACE_MS = 1000;

/** How far the moments of one timer lie apart, from load to load. */
const JITTER_MS = 250;

/** How many loads in a row it takes. An editor that saves by itself may hit a few. */
const LOADS = { data: 3, timer: 4, code: 5 };

interface Change {
  load: number;
  file: string;
  /** Since the load ended, or 0 if the change counts as part of it. */
  delay: number;
}

export class OwnWrites {
  /** The first change that counted after each of the latest loads. */
  #history: Change[] = [];
  readonly #whileLoading = new Set<string>();
  readonly #anyTime = new Set<string>();
  readonly #onFound: (path: string) => void;

  constructor(onFound: (path: string) => void) {
    this.#onFound = onFound;
  }

  /** Whether a change is the program's own. `sinceLoad` is 0 while the load with this number is under way. */
  includes(path: string, load: number, sinceLoad: number): boolean {
    const isCode = CODE.test(path);
    // Names often hold a time, a pid or a hash.
    const file = isCode ? path : join(dirname(path), basename(path).replace(/[\da-f]+/gi, withoutNumber));
    const delay = isCode || sinceLoad > GRACE_MS ? sinceLoad : 0;
    const known = delay === 0 ? this.#whileLoading : this.#anyTime;
    if (known.has(file) || this.#anyTime.has(file)) return true;
    if (isCode) this.#whileLoading.delete(file);

    const change = { load, file, delay };
    const earlier = this.#history.filter((other) => other.load < load);
    if (!repeats(change, earlier, isCode)) {
      if (earlier.length === this.#history.length) this.#history = [...earlier.slice(-LOADS.code), change];
      return false;
    }
    known.add(file);
    this.#onFound(path);
    return true;
  }
}

const withoutNumber = (digits: string) => (/\d/.test(digits) ? '#' : digits);

function repeats({ load, file, delay }: Change, earlier: Change[], isCode: boolean): boolean {
  if (isCode && delay > 0) return false;
  const needed = (isCode ? LOADS.code : delay === 0 ? LOADS.data : LOADS.timer) - 1;
  const isAlike = (other: Change) =>
    delay === 0 ? other.delay === 0 : other.file === file && Math.abs(other.delay - delay) <= JITTER_MS;
  return earlier.filter((other) => other.load >= load - needed && isAlike(other)).length === needed;
}
