// Decides how each worker starts: forked by a group's mold, spawned as the first of a new group, or spawned by Node.
import { addRepair } from '../../fork/registry.js';
import type { Spawn } from '../../internals/spawn.js';
import { reportSpawned } from './report.js';
import {
  commandOf,
  differingVariables,
  isClusterFork,
  isNativeVariable,
  moldKey,
  readRequest,
  type Request,
} from './request.js';
import { findUnsupportedSetting } from './unsupported.js';
import { WorkerGroup } from './worker-group.js';

/** Each mold takes memory, and a program may give every worker arguments of its own. */
const MAX_GROUPS = 4;

/** Least recently used first. */
const groups = new Set<WorkerGroup>();
let removeRepair: (() => void) | undefined;

/** Returns 0 or an error number, as libuv does. */
export function startWorker(spawn: Spawn): number {
  const request = readRequest(spawn);
  if (!isClusterFork(request)) return spawn.start().error;
  let outcome: string | number;
  try {
    outcome = findUnsupportedSetting(request) ?? startInGroup(request);
  } catch (error) {
    // Spawning lets Node report a caller's mistake, such as a missing folder, as usual.
    outcome = (error as Error).message;
  }
  if (typeof outcome === 'number') return outcome;
  const { error, pid } = spawn.start(commandOf(request));
  reportSpawned(request.id, pid, outcome);
  return error;
}

/** Returns 0 or an error number, or why the worker has to be spawned. */
function startInGroup(request: Request): string | number {
  const key = moldKey(request);
  const sameKey = [...groups].filter((group) => group.moldKey === key);
  const [group] = sameKey
    .filter((each) => each.differences(request).every((name) => each.privateVariables.has(name)))
    .sort((a, b) => a.differences(request).length - b.differences(request).length);
  const staleReason = group?.mold.findStaleReason();
  if (group === undefined || staleReason !== undefined) {
    if (group !== undefined) retire(group);
    const first = 'it is the first of its kind, from which a mold is made';
    return createGroup(request, key, sameKey).startFirst(
      request,
      staleReason === undefined ? first : `${staleReason}; a new mold is made from it`,
    );
  }
  groups.delete(group);
  groups.add(group);
  const { spawnReason } = group.mold;
  if (spawnReason === undefined) group.fork(request);
  return spawnReason ?? 0;
}

function createGroup(request: Request, key: string, sameKey: readonly WorkerGroup[]): WorkerGroup {
  // What cluster.fork() was given is likely to differ for the next worker, and so is what has differed before.
  const given = differingVariables(request.variables, new Map(Object.entries(process.env)));
  const known = sameKey.flatMap((group) => [...group.privateVariables, ...group.differences(request)]);
  const names = [...given, ...known].filter((name) => !isNativeVariable(name));
  const group: WorkerGroup = new WorkerGroup(request, key, names, () => retire(group));
  if (groups.size >= MAX_GROUPS) retire(groups.values().next().value!);
  groups.add(group);
  removeRepair ??= addRepair({ name: 'cluster', child: dropGroups });
  return group;
}

function retire(group: WorkerGroup): void {
  groups.delete(group);
  group.mold.retire();
}

/** In a fork of the primary, where the molds are the parent's. */
function dropGroups(): void {
  for (const group of groups) group.mold.close();
  groups.clear();
}
