// How much of the heap lies between one act and the next, and how much of that a mold does not hold.
import { getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { pathOf } from '../../internals/functions.js';
import { watchModules, type LoadedModule } from '../../internals/loaded-modules.js';
import { statusOf } from '../../loading/fingerprints.js';
import { memoryAddon } from '../../native/memory-addon.js';
import { withV8Flag } from '../../prefork/v8-flags.js';

/** A heap that has grown by less, garbage included, is not worth a collection. */
const SMALLEST_GROWTH = { bytes: 2 ** 18, share: 0.04 };

/** One collection, where `shrinkHeap` makes several. Undefined if the user's flags hide it. */
const collect = withV8Flag(
  'expose-gc',
  true,
  () => runInNewContext('globalThis.gc') as (() => void) | undefined,
);

function usedBytes(): number {
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics();
  return heap + external;
}

/** What is alive in this process, with the contents of its buffers. A dead buffer counts until a second collection. */
export function liveBytes(collections = 2): number {
  for (let count = 0; count < collections; count++) (collect ?? memoryAddon().shrinkHeap)();
  return usedBytes();
}

interface Mark {
  readonly bytes: number;
  /** The modules that have finished loading since the mark before. */
  readonly files: readonly string[];
}

export class Weights {
  readonly #marks: Mark[] = [];
  readonly #newModules = watchModules(/./);
  #unfinished: LoadedModule[] = [];

  /** Call it before each act that is to be weighed, and once more when the program has loaded. */
  mark(isLast = false): void {
    const last = this.#marks.at(-1)?.bytes ?? 0;
    const hasGrown = usedBytes() - last > Math.max(SMALLEST_GROWTH.bytes, last * SMALLEST_GROWTH.share);
    const bytes = isLast ? liveBytes() : hasGrown ? liveBytes(1) : last;
    const modules = [...this.#unfinished, ...this.#newModules()];
    this.#unfinished = modules.filter((module) => module.exports() === undefined);
    const files = modules.filter((module) => module.exports() !== undefined).map(({ file }) => pathOf(file));
    this.#marks.push({ bytes, files });
  }

  /**
   * For each mark from the one at which the mold stopped, the growth up to the next that is not in the mold. What the
   * mold has gained by preloading is spread over the preloaded modules by the size of their files.
   */
  unshared(moldBytes: number, left: readonly string[], stoppedAt: number): number[] {
    const marks = this.#marks.slice(stoppedAt);
    const [stop, ...later] = marks as [Mark, ...Mark[]];
    const counted = new Set([...left, ...stop.files]);
    const isNew = (file: string) => !counted.has(file) && counted.add(file);
    const preloaded = later.map(({ files }) => sum(files.filter(isNew).map(sizeOf)));
    const rate = Math.max(0, moldBytes - stop.bytes) / Math.max(1, sum(preloaded));
    const growths = later.map(({ bytes }, at) =>
      Math.max(0, bytes - marks[at]!.bytes - rate * preloaded[at]!),
    );
    // The spreading is rough, and the whole is known.
    const whole = Math.max(0, marks.at(-1)!.bytes - moldBytes);
    const scale = Math.min(1, whole / Math.max(1, sum(growths)));
    return growths.map((bytes) => Math.round(bytes * scale));
  }
}

const sizeOf = (file: string): number => statusOf(file)?.size ?? 0;
const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);
