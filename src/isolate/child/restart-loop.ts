// The JavaScript half of native/isolate/restart.c.
import { internalBinding, internalModule, unknownRuntime } from '../../internals/node.js';
import { isolateAddon } from '../../native/isolate-addon.js';

/** A timer, an immediate, or the head of a list of timers. */
interface Item {
  _idleNext: Item | null;
  [refed: symbol]: boolean | null;
}

interface TimersModule {
  getTimerCallbacks(runNextTicks: unknown): { processImmediate: unknown; processTimers: unknown };
  immediateQueue: { head: Item | null };
  immediateInfoFields: { kCount: number; kRefCount: number; kHasOutstanding: number };
  timerListMap: Record<string, Item>;
  kRefed: symbol;
}

interface TimersBinding {
  setupTimers(processImmediate: unknown, processTimers: unknown): void;
  scheduleTimer(after: number): void;
  toggleTimerRef(refed: boolean): void;
  toggleImmediateRef(refed: boolean): void;
  immediateInfo: Uint32Array;
  timeoutInfo: Int32Array;
}

/** Runs the event loop from here, as if the callback that is on the stack had ended. */
export function restartLoop(): never {
  const timers = internalModule<TimersModule>('internal/timers');
  const binding = internalBinding<TimersBinding>('timers');
  const { clearAsyncIdStack } = internalModule<{ clearAsyncIdStack(): void }>('internal/async_hooks');
  const { _tickCallback: runNextTicks } = process as { _tickCallback?: unknown };
  const { getTimerCallbacks, immediateQueue, immediateInfoFields, timerListMap, kRefed } = timers;
  const { setupTimers, scheduleTimer, toggleTimerRef, toggleImmediateRef, immediateInfo, timeoutInfo } =
    binding;
  const used = [
    [
      getTimerCallbacks,
      immediateQueue,
      immediateInfoFields,
      timerListMap,
      kRefed,
      clearAsyncIdStack,
      runNextTicks,
    ],
    [setupTimers, scheduleTimer, toggleTimerRef, toggleImmediateRef, immediateInfo, timeoutInfo],
  ];
  if (used.flat().includes(undefined)) throw unknownRuntime('its timers are not as expected');

  // New ones, since the old remember where in a batch of immediates they were.
  const { processImmediate, processTimers } = timers.getTimerCallbacks(runNextTicks);
  binding.setupTimers(processImmediate, processTimers);
  recountImmediates(timers, binding);
  recountTimers(timers, binding);
  return isolateAddon().restartLoop(clearAsyncIdStack);
}

/** The rest of the running batch is in no queue, and will never run. */
function recountImmediates(timers: TimersModule, binding: TimersBinding): void {
  const { kCount, kRefCount, kHasOutstanding } = timers.immediateInfoFields;
  const info = binding.immediateInfo;
  const queued = itemsFrom(timers.immediateQueue.head, null);
  const lost = info[kCount]! - queued.length;
  // Node's C++ adds to the count of referenced ones too, so it can only be lowered.
  info[kRefCount] = Math.max(info[kRefCount]! - lost, queued.filter((item) => item[timers.kRefed]).length);
  info[kCount] = queued.length;
  info[kHasOutstanding] = 0;
  binding.toggleImmediateRef(info[kRefCount] > 0);
}

/** A running timer is counted until it returns, and only then is the loop told when the next is due. */
function recountTimers(timers: TimersModule, binding: TimersBinding): void {
  const active = Object.values(timers.timerListMap).flatMap((list) => itemsFrom(list._idleNext, list));
  binding.timeoutInfo[0] = active.filter((item) => item[timers.kRefed]).length;
  binding.scheduleTimer(1);
  binding.toggleTimerRef(binding.timeoutInfo[0] > 0);
}

function itemsFrom(first: Item | null, end: Item | null): Item[] {
  const items: Item[] = [];
  for (let item = first; item !== null && item !== end; item = item._idleNext) items.push(item);
  return items;
}
