import { disposable } from '../disposable.js';
import { forkAddon } from '../native/fork-addon.js';
import { checkSupported } from '../native/load.js';
import { checkString } from '../validate.js';
import { noteKnowsForks, registry } from './registry.js';
import { isMainThread } from '../internals/threads.js';

/**
 * Makes forks wait until the returned function is called: around a transaction, say. A fork that times out names
 * the reason. It works in Workers too, where a hold also ends with its thread.
 */
export function holdForks(reason: string): (() => void) & Disposable {
  checkSupported();
  checkString('reason', reason);
  if (!isMainThread()) {
    const id = forkAddon().takeHold(reason);
    return disposable(() => forkAddon().releaseHold(id));
  }
  noteKnowsForks('holdForks');
  const hold = { reason };
  registry().holds.add(hold);
  return disposable(() => void registry().holds.delete(hold));
}

/** The main thread's holds, as a busy error names them. */
export function activeHolds(): string[] {
  return Array.from(registry().holds, (hold) => `a hold: ${hold.reason}`);
}
