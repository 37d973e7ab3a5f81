// Gives back what loading has left in a worker. The collections go on beside the program, which is serving by then.
import { setTimeout } from 'node:timers';
import { importCache, requireCache } from '../../internals/loaded-modules.js';
import { memoryAddon } from '../../native/memory-addon.js';
import { hasOutgrownMold, heapSize } from '../mold/heap.js';
import { governAfterLoading } from './heap.js';

/** Milliseconds. The clients that have waited for the start come first, and a collection has time to end. */
const PAUSE = 2000;

const afterPause = (step: () => void): void => void setTimeout(step, PAUSE).unref();

/** A program may listen first, and load most of itself afterwards. */
const MAX_PAUSES = 15;

const countModules = (): number => Object.keys(requireCache()).length + (importCache()?.size ?? 0);

/** `step` gets the heap's size from before the pause, in which requests have added their garbage. */
function afterQuietPause(step: (loadedSize: number) => void, pausesLeft = MAX_PAUSES): void {
  const [modules, size] = [countModules(), heapSize()];
  afterPause(() =>
    pausesLeft > 1 && countModules() > modules ? afterQuietPause(step, pausesLeft - 1) : step(size),
  );
}

/** For the first worker, and for one that has loaded the rest of the program after its fork. */
export function collectAfterLoading(isFirstWorker: boolean): void {
  const { beginCollection, shareSources, trimMalloc } = memoryAddon();
  // The first worker does not wait: the mold is about to load beside it, and that is the peak of a rolling reload.
  const collectedAt = isFirstWorker && hasOutgrownMold() ? countModules() : undefined;
  if (collectedAt !== undefined) {
    trimMalloc();
    beginCollection();
  }
  afterQuietPause((loadedSize) => {
    // Where there is little garbage, a collection copies more shared pages than it frees.
    const collects = collectedAt !== undefined || hasOutgrownMold();
    // This also ends V8's own limit, which may be four times the heap.
    if (collects && collectedAt !== countModules()) beginCollection();
    afterPause(() => {
      // V8 lets go only of texts that have survived a collection, and frees them in the next. Only the first worker
      // adds to the store, which would else grow with every worker that compiles a text of its own.
      shareSources(isFirstWorker);
      governAfterLoading(loadedSize);
      if (collects) beginCollection();
    });
  });
}
