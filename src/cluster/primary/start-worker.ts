// Decides how each worker starts: from the mold of a family, as the first of a new one, or just as Node starts it.
import { addRepair } from '../../fork/registry.js';
import type { Spawn } from '../../internals/spawn.js';
import { Family } from './worker-group.js';
import { findObstacle } from './unsupported.js';
import { reportSpawned } from './report.js';
import {
  commandOf,
  differingVariables,
  isNativeVariable,
  isOfCluster,
  likeness,
  readRequest,
  type Request,
} from './request.js';

/** Each mold takes memory, and a program may give every worker arguments of its own. */
const MOST_FAMILIES = 4;

/** The one that was used longest ago comes first. */
const families = new Set<Family>();
let removeRepair: (() => void) | undefined;

/** Returns 0 or an error number, as libuv does. */
export function startWorker(spawn: Spawn): number {
  const request = readRequest(spawn);
  if (!isOfCluster(request)) return spawn.start().error;
  let outcome: string | number;
  try {
    outcome = findObstacle(request) ?? startInFamily(request);
  } catch (error) {
    // If it is the caller's fault, such as a folder that is not there, Node says so in its own way.
    outcome = (error as Error).message;
  }
  if (typeof outcome === 'number') return outcome;
  const { error, pid } = spawn.start(commandOf(request));
  reportSpawned(request.id, pid, outcome);
  return error;
}

/** Returns libuv's answer, or why the worker has to be spawned. */
function startInFamily(request: Request): string | number {
  const text = likeness(request);
  const alike = [...families].filter((family) => family.likeness === text);
  const [family] = alike
    .filter((each) => each.differences(request).every((name) => each.privateVariables.has(name)))
    .sort((a, b) => a.differences(request).length - b.differences(request).length);
  const fault = family?.mold.findFault();
  if (family === undefined || fault !== undefined) {
    if (family !== undefined) retire(family);
    const first = 'it is the first of its kind, from which a mold is made';
    return found(request, text, alike).startFirst(
      request,
      fault === undefined ? first : `${fault}; a new mold is made from it`,
    );
  }
  families.delete(family);
  families.add(family);
  return family.mold.refusal ?? (family.order(request), 0);
}

function found(request: Request, text: string, alike: readonly Family[]): Family {
  // What cluster.fork() was given is likely to differ for the next worker, and so is what has differed before.
  const given = differingVariables(request.variables, new Map(Object.entries(process.env)));
  const known = alike.flatMap((family) => [...family.privateVariables, ...family.differences(request)]);
  const names = [...given, ...known].filter((name) => !isNativeVariable(name));
  const family: Family = new Family(request, text, names, () => retire(family));
  if (families.size >= MOST_FAMILIES) retire(families.values().next().value!);
  families.add(family);
  removeRepair ??= addRepair({ name: 'cluster', child: disownFamilies });
  return family;
}

function retire(family: Family): void {
  families.delete(family);
  family.mold.retire();
}

function disownFamilies(): void {
  for (const family of families) family.mold.disown();
  families.clear();
}
