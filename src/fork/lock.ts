// Forks run one at a time, hooks included. Hooks do not run during a hold: they might close what its holder uses.
import { activeHolds } from './holds.js';
import { forkId } from './id.js';
import { registry } from './registry.js';
import { retryEachTurn, needsLoopError, type Deadline } from './safe-moment.js';

/** The forks that wait, oldest first, each with the id of the process that asked for it. */
let line: { readonly asker: number }[] = [];

function obstacles(): string[] {
  return [...(registry().forking ? ['another fork'] : []), ...activeHolds()];
}

export function takeTurnNow(): void {
  const busy = obstacles();
  if (busy.length > 0) throw needsLoopError(busy);
  registry().forking = true;
}

/** In a child that was forked meanwhile this never settles: the fork was the parent's to make. */
export function takeTurn(deadline: Deadline): Promise<void> {
  const place = { asker: forkId() };
  if (line[0]?.asker !== place.asker) line = [];
  line.push(place);
  return new Promise((resolve, reject) => {
    const look = (): boolean => {
      if (place.asker !== forkId()) return true;
      const busy = obstacles();
      const isNext = line[0] === place && busy.length === 0;
      if (!isNext && !deadline.hasPassed) return false;
      line.splice(line.indexOf(place), 1);
      if (isNext) resolve(takeTurnNow());
      else reject(deadline.error(busy.length > 0 ? busy : ['another fork']));
      return true;
    };
    if (!look()) retryEachTurn(look, reject);
  });
}

export function endTurn(): void {
  registry().forking = false;
}
