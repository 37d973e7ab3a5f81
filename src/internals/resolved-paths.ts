import { capturedVariable } from './closures.js';
import { internalModule, unknownRuntime } from './node.js';

type Cache = ReadonlyMap<string, string>;

/** The paths that this thread's module loaders have found to lead elsewhere: symbolic links, and paths through them. */
export function redirectedPaths(): string[] {
  const helpers = internalModule<Record<string, unknown>>('internal/modules/helpers');
  const { defaultResolve } = internalModule<Record<string, unknown>>('internal/modules/esm/resolve');
  // From Node 26 the two loaders have one cache.
  const { purgeRealpathCacheForPrefix: ofBoth, toRealPath } = helpers;
  const paths: string[] = [];
  for (const user of ofBoth ? [ofBoth] : [toRealPath, defaultResolve]) {
    const cache = capturedVariable<Cache>(user, 'realpathCache');
    if (typeof cache?.forEach !== 'function') throw unknownRuntime('its cache of real paths was not found');
    cache.forEach((real, path) => real === path || paths.push(path));
  }
  return paths;
}
