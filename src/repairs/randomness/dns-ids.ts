import type { Repair } from '../../fork/repair.js';
import { capturedVariable } from '../../internals/closures.js';
import { internalModule, loadedInternalModule, unknownRuntime } from '../../internals/node.js';
import { heapAddon } from '../../native/heap-addon.js';

interface ResolverBase {
  _handle: unknown;
}

interface DnsUtilities {
  createResolverClass?(query: () => void): { Resolver?: new () => ResolverBase };
  getDefaultResolver?: unknown;
}

const MODULE = 'internal/dns/utils';

let checked = false;
/** What `prepare` found. Only the thread that forks prepares, and only it waits for its queries. */
let prepared: ResolverBase | null | undefined;

/** The ids of dns.resolve* and of every Resolver. Whoever can predict one can forge its answer. */
export const dnsIds: Repair = {
  name: 'dns-ids',
  busy() {
    // A query's socket would be shared, and either process could take the answer.
    const resolver = defaultResolver();
    const count = resolver ? heapAddon().countDnsQueries(resolver._handle) : 0;
    return count === 0 ? [] : [count === 1 ? '1 DNS query' : `${count} DNS queries`];
  },
  prepare() {
    prepared = defaultResolver();
    // Even if this thread has no resolver: a Worker may have, and cannot refuse the fork.
    if (!checked) heapAddon().countDnsQueries((prepared ?? newResolver())._handle);
    checked = true;
    return prepared !== null;
  },
  rehearsable: true,
  child() {
    const inWorker = prepared === undefined;
    const resolver = inWorker ? defaultResolver() : prepared;
    if (resolver) heapAddon().renewDnsChannels(resolver._handle, inWorker);
  },
};

function newResolver(): ResolverBase {
  const Resolver = internalModule<DnsUtilities>(MODULE).createResolverClass?.(() => {}).Resolver;
  if (Resolver === undefined) throw unknownRuntime('its DNS resolvers were not found');
  return new Resolver();
}

/** Loading node:dns or node:dns/promises makes this one, so a thread without it has no other. */
function defaultResolver(): ResolverBase | null {
  const utilities = loadedInternalModule<DnsUtilities>(MODULE);
  if (utilities === undefined) return null;
  const resolver = capturedVariable<ResolverBase>(utilities.getDefaultResolver, 'defaultResolver');
  if (resolver === undefined) throw unknownRuntime('its default DNS resolver was not found');
  return resolver;
}
