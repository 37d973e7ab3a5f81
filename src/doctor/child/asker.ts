// Who had a package do something: its caller, or for what it does as it loads, its importer.
import { pathOf } from '../../internals/functions.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { describeLine, isNodes, isOurs, packageOf, shortPath, type Origin } from '../../loading/sites.js';

/** By path: the first ES module that imports each. */
const importers = new Map<string, string>();
const known = new Set<string>();

/** `file` is the actor's. Undefined for the program's own acts, and for those of a package's own callbacks. */
export function askerOf({ stack, loading }: Origin, file: string | undefined): string | undefined {
  const actor = packageOf(file ?? '');
  if (actor === undefined) return undefined;
  const frames = stack.filter((frame) => !isNodes(frame) && !isOurs(frame));
  // A helper such as node-gyp-build stands between a package and its addon.
  const own = frames.findIndex((frame) => packageOf(frame.file) === actor);
  const caller = frames.slice(own + 1).find((frame) => packageOf(frame.file) !== actor);
  const asker = caller ? describeLine(caller) : loading && importerOf(frames.at(-1)!.file, actor);
  return asker && fromPackage(shortPath(asker));
}

export const placeOf = ({ actor }: Origin): string | undefined =>
  actor && packageOf(actor.file) && fromPackage(describeLine(actor));

const fromPackage = (path: string): string => path.replace(/^.*node_modules\//, '');

/** The stack of an ES module does not show who has imported it. */
function importerOf(file: string, actor: string): string | undefined {
  for (const url of ImportedModule.urls()) {
    const imports = known.has(url) ? undefined : ImportedModule.at(url)?.imports;
    if (imports === undefined) continue;
    known.add(url);
    for (const path of imports.map(pathOf)) if (!importers.has(path)) importers.set(path, pathOf(url));
  }
  const chain = new Set([file]);
  for (const link of chain) {
    if (packageOf(link) !== actor) return link;
    if (importers.has(link)) chain.add(importers.get(link)!);
  }
  return undefined;
}
