import { addRepair } from '../../fork/registry.js';
import type { ForkPlan } from '../../fork/repair.js';
import type { Engine } from './engine.js';

const engines = new Set<Engine>();
let removeRepair: (() => void) | undefined;

/**
 * Enrols a loop until it is destroyed. The loop finds out about a fork from `forkId`; the repair drops what is the
 * parent's alone, and wakes a loop that Node drives.
 */
export function repairAtForks(engine: Engine): void {
  engines.add(engine);
  removeRepair ??= addRepair({ name: 'ev', child: repairChild });
  engine.forks.close = () => {
    engines.delete(engine);
    if (engines.size > 0) return;
    removeRepair?.();
    removeRepair = undefined;
  };
}

function repairChild(plan: ForkPlan): void {
  for (const engine of engines) {
    for (const watcher of new Set([...engine.watchers(), ...engine.pending.watchers()])) {
      if (watcher.internal) continue;
      if (plan.isolated) watcher.stop();
      else watcher.inherited(plan);
    }
    engine.inotify.forgetWatches();
    engine.exits.forgetRecent();
    engine.changed();
  }
}
