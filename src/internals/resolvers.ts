// The heap addon reaches all of a thread's DNS resolvers through the handle of any one of them.
import { capturedVariable } from './closures.js';
import { internalModule, loadedInternalModule, unknownRuntime } from './node.js';

interface Resolver {
  _handle: object;
}

interface DnsUtilities {
  createResolverClass?(query: () => void): { Resolver?: new () => Resolver };
  getDefaultResolver?: unknown;
}

const MODULE = 'internal/dns/utils';

/** Loading node:dns or node:dns/promises makes the default resolver, so a thread without it has no other. */
export function defaultResolverHandle(): object | null {
  const utilities = loadedInternalModule<DnsUtilities>(MODULE);
  if (utilities === undefined) return null;
  const resolver = capturedVariable<Resolver>(utilities.getDefaultResolver, 'defaultResolver');
  if (resolver === undefined) throw unknownRuntime('its default DNS resolver was not found');
  return resolver && resolver._handle;
}

/** Of a resolver that nothing else uses. */
export function newResolverHandle(): object {
  const Resolver = internalModule<DnsUtilities>(MODULE).createResolverClass?.(() => {}).Resolver;
  if (Resolver === undefined) throw unknownRuntime('its DNS resolvers were not found');
  return new Resolver()._handle;
}
