import type { ModuleList } from './choice.js';
import { ModuleRecord } from './record.js';

/** What a process that was not watched has loaded, for the mold that is to preload it. */
export function listUnwatchedModules(): ModuleList {
  const record = new ModuleRecord();
  record.noteUnwatched();
  return {
    modules: record.finished(),
    snapshots: record.snapshots.all,
    digests: {},
    digestsEnd: 0,
    wasWatched: false,
  };
}
