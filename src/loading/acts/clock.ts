// Sees who reads the clock. `new Date()` cannot be watched without replacing Date, which programs compare by identity;
// its methods can.
import { setImmediate } from 'node:timers';
import { orElse } from '../../errors.js';
import { beforeCall, undoAll } from '../../internals/wrap.js';
import { installedFolderOf } from '../../packages/installed.js';
import { isNodes, isOurs, type Frame } from '../sites.js';

export const { now } = Date;
const { getTime } = Date.prototype;

const PARTS = ['Milliseconds', 'Seconds', 'Minutes', 'Hours'];
const READERS = ['getTime', 'valueOf', ...PARTS.flatMap((part) => [`get${part}`, `getUTC${part}`])];

/** A reader is the folder of a package, or one of these. */
const PROGRAM = '';
const UNKNOWN = '*';

/** The earliest reading of each reader. */
type Readings = Map<string, number>;

export class Clock {
  readonly stop: () => void;
  /** Where each of the program's own files last read the clock. */
  readonly ownReaders = new Map<string, Frame>();
  readonly #start = now();
  readonly #all: Readings = new Map();
  /** Of the code that is running now. */
  readonly #recent: Readings = new Map();

  /** `stack` gives no frames where looking would cost too much, and undefined where the reading does not count. */
  constructor(stack: () => readonly Frame[] | undefined) {
    const read = (time: number): void => {
      const frames = time >= this.#start && time <= now() ? stack() : undefined;
      if (frames !== undefined)
        this.#note(
          time,
          frames.filter((frame) => !isOurs(frame)),
        );
    };
    // It may only inherit from a Date.
    const readDate = (_: unknown, date: unknown) =>
      void (date instanceof Date && read(orElse(() => getTime.call(date), 0)));
    this.stop = undoAll([
      beforeCall(Date, 'now', () => read(now())),
      ...READERS.map((name) => beforeCall(Date.prototype, name, readDate)),
    ]);
  }

  /** Other code runs from here on. */
  forgetRecent(): void {
    this.#recent.clear();
  }

  /** The earliest reading that the code on this stack may know of, ever or in the code that is running now. */
  earliestKnownTo(stack: readonly Frame[], span: 'ever' | 'recently'): number | undefined {
    const readings = span === 'ever' ? this.#all : this.#recent;
    const owners = ownersOf(stack);
    // The program puts together what any library has told it.
    const readers = owners[0] === PROGRAM ? [...readings.keys()] : [...owners, UNKNOWN];
    const earliest = Math.min(...readers.map((reader) => readings.get(reader) ?? Infinity));
    return earliest === Infinity ? undefined : earliest;
  }

  #note(time: number, frames: readonly Frame[]): void {
    if (this.#recent.size === 0) setImmediate(() => this.forgetRecent()).unref();
    const loader = frames.findIndex(({ file }) => file.startsWith('node:internal/modules/'));
    const owners = ownersOf(loader < 0 ? frames : frames.slice(0, loader));
    if (owners[0] === PROGRAM) this.ownReaders.set(frames[0]!.file, frames[0]!);
    // The program is at the bottom of most stacks, and hears only from the library that it has called.
    const readers = owners.filter((owner, index) => owner !== PROGRAM || index < 2);
    for (const reader of frames.length === 0 ? [UNKNOWN] : readers) {
      for (const readings of [this.#all, this.#recent])
        readings.set(reader, Math.min(time, readings.get(reader) ?? time));
    }
  }
}

function ownersOf(stack: readonly Frame[]): string[] {
  const frames = stack.filter((frame) => !isNodes(frame) && !isOurs(frame));
  return [...new Set(frames.map(({ file }) => installedFolderOf(file) ?? PROGRAM))];
}
