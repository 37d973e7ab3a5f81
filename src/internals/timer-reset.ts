// Node's lists of timers and immediates, for a child that leaves the callback in which it was forked.
import { internalBinding, internalModule, unknownRuntime } from './node.js';

/** A timer, an immediate, or the head of a list of timers. */
interface Item {
  _idleNext: Item | null;
  [field: symbol]: unknown;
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

const MODULE_PARTS = ['getTimerCallbacks', 'immediateQueue', 'immediateInfoFields', 'timerListMap', 'kRefed'];
const BINDING_PARTS = [
  'setupTimers',
  'scheduleTimer',
  'toggleTimerRef',
  'toggleImmediateRef',
  'immediateInfo',
  'timeoutInfo',
];

const timersModule = () => internalModule<TimersModule>('internal/timers');

/** All of this thread's timers, Node's own too. */
function activeTimers(): Item[] {
  const lists = Object.values(timersModule().timerListMap);
  return lists.flatMap((list) => itemsFrom(list._idleNext, list));
}

/** Makes timers and immediates work as if the batch that is on the stack had ended. */
export function resetTimers(): void {
  const timers = timersModule();
  const binding = internalBinding<TimersBinding>('timers');
  const { _tickCallback: runNextTicks } = process as { _tickCallback?: unknown };
  const isComplete =
    MODULE_PARTS.every((name) => name in timers) && BINDING_PARTS.every((name) => name in binding);
  if (!isComplete || runNextTicks === undefined) throw unknownRuntime('its timers are not as expected');

  // New ones, since the old remember where in a batch of immediates they were.
  const { processImmediate, processTimers } = timers.getTimerCallbacks(runNextTicks);
  binding.setupTimers(processImmediate, processTimers);
  recountImmediates(timers, binding);
  recountTimers(timers, binding);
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
  binding.timeoutInfo[0] = activeTimers().filter((item) => item[timers.kRefed]).length;
  binding.scheduleTimer(1);
  binding.toggleTimerRef(binding.timeoutInfo[0] > 0);
}

function itemsFrom(first: Item | null, end: Item | null): Item[] {
  const items: Item[] = [];
  for (let item = first; item !== null && item !== end; item = item._idleNext) items.push(item);
  return items;
}
