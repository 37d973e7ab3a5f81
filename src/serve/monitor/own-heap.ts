// Loading leaves some megabytes of garbage in the monitor. V8 gives them back only in a process that is idle.
import { canFork } from '../../native/load.js';
import { memoryAddon } from '../../native/memory-addon.js';
import type { Service, State } from './service.js';

/** Milliseconds: the clients that waited for the start come first. */
const DELAY = 500;

/** V8 would let the young generation of a busy monitor grow to several times its heap. It gets more only above this share of the CPU time. */
const COLLECTION_SHARE = 0.1;

export function shrinkOnceServing(service: Service): void {
  if (!canFork) return;
  // Loaded now: by then there may be no descriptor to spare.
  const { shrinkHeap, trimMalloc } = memoryAddon();
  memoryAddon().governCollector(COLLECTION_SHARE, 0, false);
  service.on('state', function onState(state: State) {
    if (state !== 'serving') return;
    service.off('state', onState);
    setTimeout(() => (shrinkHeap(), trimMalloc()), DELAY).unref();
  });
}
