import type { Repair } from '../fork/repair.js';
import { activeRequests, kindOf } from '../internals/handles.js';
import { hasTick } from '../internals/ticks.js';
import { forkAddon } from '../native/fork-addon.js';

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
const hasUnopenedStream = () => hasTick((tick) => tick.callback.name === 'constructNT');

/** Work in flight would complete in both processes, so the fork waits for it. */
export const requests: Repair = {
  name: 'requests',
  busy(plan) {
    // An isolated child discards the completions instead.
    if (plan.isolated || plan.midway) return [];
    const count = forkAddon().activeRequests();
    if (count === 0) return hasUnopenedStream() ? ['a stream that is about to open'] : [];
    const named = activeRequests().map(describe);
    return [
      ...new Set(named),
      ...(count > named.length ? ['work on the thread pool (crypto, zlib or an addon)'] : []),
    ];
  },
};
