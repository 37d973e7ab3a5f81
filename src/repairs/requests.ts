import type { Repair } from '../fork/repair.js';
import { capturedVariable } from '../internals/closures.js';
import { activeRequests, kindOf } from '../internals/handles.js';
import { unknownRuntime } from '../internals/node.js';
import { forkAddon } from '../native/fork-addon.js';

interface TickBuffer {
  bottom: number;
  top: number;
  list: ({ callback: () => void } | undefined)[];
  next: TickBuffer | null;
}

const { nextTick } = process;

const KINDS: [RegExp, string][] = [
  [/^(FS|FileHandle)/, 'a file system request'],
  [/^(Write|Shutdown|Send)Wrap/, 'a write'],
  [/ConnectWrap$/, 'a connection that is being opened'],
  [/^Get(Addr|Name)Info/, 'a DNS look-up'],
];

function describe(request: object): string {
  const name = kindOf(request) ?? 'request';
  return `${KINDS.find(([pattern]) => pattern.test(name))?.[1] ?? 'a request'} (${name})`;
}

/** A new file stream opens its file, and then writes what it was given, from a tick: that would happen twice. */
function hasUnopenedStream(): boolean {
  const queue = capturedVariable<{ tail?: TickBuffer }>(nextTick, 'queue');
  // Tracers wrap process.nextTick, and then the queue is out of sight.
  if (queue === undefined) return false;
  if (queue?.tail?.list === undefined) throw unknownRuntime('its queue of ticks has another layout');
  for (let buffer: TickBuffer | null = queue.tail; buffer !== null; buffer = buffer.next) {
    for (let at = buffer.bottom; at !== buffer.top; at = (at + 1) % buffer.list.length) {
      if (buffer.list[at]?.callback.name === 'constructNT') return true;
    }
  }
  return false;
}

/** Work in flight would complete in both processes, so the fork waits for it. */
export const requests: Repair = {
  name: 'requests',
  busy(plan) {
    // An isolated child discards the completions instead.
    if (plan.isolated) return [];
    const count = forkAddon().activeRequests();
    if (count === 0) return hasUnopenedStream() ? ['a stream that is about to open'] : [];
    const named = activeRequests().map(describe);
    return [
      ...new Set(named),
      ...(count > named.length ? ['work on the thread pool (crypto, zlib or an addon)'] : []),
    ];
  },
};
