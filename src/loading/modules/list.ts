// What a run has loaded and set, for the mold that is to preload it.
import type { ModuleList } from './choice.js';
import { startVariables } from './globals.js';
import { ModuleRecord } from './record.js';

export { startVariables };

/** What a process that was not watched has loaded. */
export function listUnwatchedModules(privateVariables: readonly string[]): ModuleList {
  const record = new ModuleRecord();
  record.noteUnwatched();
  const variables = changedVariables(process.env, [], (name) => privateVariables.includes(name));
  return { modules: record.finished(), snapshots: record.snapshots, variables, wasWatched: false };
}

export function changedVariables(
  environment: NodeJS.ProcessEnv,
  written: Iterable<string>,
  isPrivate: (name: string) => boolean,
): ModuleList['variables'] {
  const differing = Object.keys({ ...startVariables, ...environment }).filter(
    (name) => environment[name] !== startVariables[name],
  );
  return Object.fromEntries(
    [...differing, ...written]
      .filter((name) => !isPrivate(name))
      .map((name) => [name, environment[name] ?? null]),
  );
}
