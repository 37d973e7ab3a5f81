import { disposable } from '../disposable.js';
import { checkFunction, checkOptions } from '../validate.js';
import { noteKnowsForks, registry, type Hooks } from './registry.js';

const PHASES = ['prepare', 'parent', 'child'] as const;

/**
 * Registers hooks, as pthread_atfork does: `prepare` hooks run newest first before a fork, `parent` and `child` hooks
 * oldest first after it. Of those registered in a Worker only `child` runs. Returns "unregister".
 */
export function atFork(handlers: Hooks): (() => void) & Disposable {
  checkOptions('handlers', handlers, PHASES);
  const hooks: Hooks = { prepare: handlers.prepare, parent: handlers.parent, child: handlers.child };
  for (const phase of PHASES) {
    if (hooks[phase] != null) checkFunction(phase, hooks[phase]);
  }
  noteKnowsForks('atFork');
  registry().hooks.add(hooks);
  return disposable(() => void registry().hooks.delete(hooks));
}
