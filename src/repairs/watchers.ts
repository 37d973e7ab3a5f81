import { originOf, withOrigin } from '../fork/origins.js';
import type { Repair } from '../fork/repair.js';
import { handleOf, handleOwners, kindOf, type Handle } from '../internals/handles.js';
import { forkAddon } from '../native/fork-addon.js';

function watcherHandles(owners: object[]): Handle[] {
  return owners
    .map((owner) => handleOf(owner) ?? (owner as Handle))
    .filter((handle) => kindOf(handle) === 'FSEvent' || kindOf(handle) === 'StatWatcher');
}

/** The child gets watches of its own, so both processes hear of each change. */
export const watchers: Repair = {
  name: 'watchers',
  inspect: () =>
    watcherHandles(handleOwners()).map((handle) => ({
      kind: 'watcher',
      severity: 'info',
      subject: withOrigin('A file watcher', originOf(handle)),
      advice:
        'Every child hears of each change. If only one process should act, start the watcher after the fork.',
    })),
  prepare: (plan) => plan.isolated || forkAddon().isWatchingFiles(),
  child(plan) {
    if (plan.isolated) for (const handle of watcherHandles(handleOwners(plan))) handle.close();
    else forkAddon().watchFilesAgain();
  },
};
