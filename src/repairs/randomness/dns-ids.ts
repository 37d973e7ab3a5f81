import type { Repair } from '../../fork/repair.js';
import { mayHaveWorkers } from '../../internals/handles.js';
import { defaultResolverHandle, newResolverHandle } from '../../internals/resolvers.js';
import { heapAddon } from '../../native/heap-addon.js';

let checkedForWorkers = false;
/** What `prepare` found. Only the thread that forks prepares, and only it waits for its queries. */
let prepared: object | null | undefined;

/** The ids of dns.resolve* and of every Resolver. Whoever can predict one can forge its answer. */
export const dnsIds: Repair = {
  name: 'dns-ids',
  busy() {
    // A query's socket would be shared, and either process could take the answer.
    const handle = defaultResolverHandle();
    const count = handle === null ? 0 : heapAddon().countDnsQueries(handle);
    return count === 0 ? [] : [count === 1 ? '1 DNS query' : `${count} DNS queries`];
  },
  prepare(plan) {
    prepared = defaultResolverHandle();
    // Counting checks the interface. Even if this thread has no resolver a Worker may have, and cannot refuse the fork.
    if (prepared === null && !checkedForWorkers && mayHaveWorkers(plan)) {
      heapAddon().countDnsQueries(newResolverHandle());
      checkedForWorkers = true;
    }
    return prepared !== null;
  },
  safeInParent: true,
  child() {
    const inWorker = prepared === undefined;
    const handle = inWorker ? defaultResolverHandle() : prepared;
    if (handle) heapAddon().renewDnsChannels(handle, inWorker);
  },
};
