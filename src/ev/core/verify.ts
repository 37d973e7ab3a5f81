import { codedError } from '../../errors.js';
import type { Engine } from './engine.js';

/** Throws unless the parts of a loop agree with each other. */
export function verify(engine: Engine): void {
  const { schedule, descriptors, idles } = engine;
  const watchers = engine.watchers();
  const checks = {
    timers: schedule.timers.isSound(),
    periodics: schedule.periodics.isSound(),
    'pending watchers': engine.pending.isSound(),
    'started watchers':
      watchers.every((watcher) => watcher.active) && new Set(watchers).size === watchers.length,
    'io watchers': descriptors.watchers().filter((watcher) => !watcher.internal).length === descriptors.count,
    'idle watchers': idles.flatMap((roster) => roster.members).length === engine.idleCount,
    lists: engine.rosters().every((roster) => roster.members.every((watcher, slot) => watcher.slot === slot)),
  };
  for (const [part, isSound] of Object.entries(checks)) {
    if (isSound) continue;
    throw codedError(
      'ERR_EV_CORRUPT',
      `The loop's ${part} are inconsistent. This is a bug in forkall: please report it.`,
    );
  }
}
