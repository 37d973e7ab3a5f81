import { capturedBy, capturedVariable } from './closures.js';
import { internalModule, unknownRuntime } from './node.js';

export interface Tick {
  callback: () => void;
  args?: unknown[];
  [asyncId: symbol]: number;
}

interface Ring {
  bottom: number;
  top: number;
  list: (Tick | undefined)[];
  next: Ring | null;
}

interface TickQueue {
  tail: Ring;
  shift(): Tick | null;
  push(tick: Tick): void;
}

let queue: TickQueue | undefined;

/** The queue of process.nextTick. It is not found through that function, which tracers wrap. */
export function tickQueue(): TickQueue {
  if (queue !== undefined) return queue;
  const { queueMicrotask } = internalModule<{ queueMicrotask: unknown }>('internal/process/task_queues');
  const found = capturedVariable<Partial<TickQueue>>(queueMicrotask, 'queue');
  const FixedQueue = internalModule<new () => object>('internal/fixed_queue');
  const queues = capturedBy(queueMicrotask).filter((value) => value instanceof FixedQueue);
  if (queues.length !== 1 || queues[0] !== found || !found?.shift || !found.tail?.list) {
    throw unknownRuntime('its queue of next ticks was not found');
  }
  return (queue = found as TickQueue);
}

export function hasTick(matches: (tick: Tick) => boolean): boolean {
  for (let ring: Ring | null = tickQueue().tail; ring !== null; ring = ring.next) {
    for (let at = ring.bottom; at !== ring.top; at = (at + 1) % ring.list.length) {
      if (matches(ring.list[at]!)) return true;
    }
  }
  return false;
}
