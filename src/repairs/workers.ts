import type { Repair } from '../fork/repair.js';
import { handleOwners } from '../internals/handles.js';
import { hasWorkers, wakersOfWorkers } from '../internals/threads.js';

/**
 * A carried Worker repairs itself when it next runs JavaScript. One that waits for a file watcher or a subprocess
 * would wait for ever, so each is woken.
 */
export const workers: Repair = {
  name: 'workers',
  prepare: (plan) => hasWorkers(handleOwners(plan)),
  child(plan) {
    for (const wake of wakersOfWorkers(handleOwners(plan))) wake();
  },
};
