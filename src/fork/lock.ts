// Forks run one at a time, hooks included. Hooks do not run during a hold: they might close what its holder uses.
import { activeHolds } from './holds.js';
import { forkId } from './id.js';
import { registry } from './registry.js';
import { retryEachTurn, needsLoopError, type Deadline } from './safe-moment.js';

/** The forks that wait, oldest first, each with the id of the process that asked for it. */
let queue: { readonly owner: number }[] = [];

function blockers(): string[] {
  return [...(registry().forking ? ['another fork'] : []), ...activeHolds()];
}

export function lockSync(): void {
  const busy = blockers();
  if (busy.length > 0) throw needsLoopError(busy);
  registry().forking = true;
}

/** In a child that was forked meanwhile this never settles: the fork was the parent's to make. */
export function lock(deadline: Deadline): Promise<void> {
  const waiter = { owner: forkId() };
  if (queue[0]?.owner !== waiter.owner) queue = [];
  queue.push(waiter);
  return new Promise((resolve, reject) => {
    const tryLock = (): boolean => {
      if (waiter.owner !== forkId()) return true;
      const busy = blockers();
      const isNext = queue[0] === waiter && busy.length === 0;
      if (!isNext && !deadline.hasPassed) return false;
      queue.splice(queue.indexOf(waiter), 1);
      if (isNext) resolve(lockSync());
      else reject(deadline.error(busy.length > 0 ? busy : ['another fork']));
      return true;
    };
    if (!tryLock()) retryEachTurn(tryLock, reject);
  });
}

export function unlock(): void {
  registry().forking = false;
}
