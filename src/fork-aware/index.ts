import { addRepair, noteKnowsForks } from '../fork/registry.js';
import { canFork } from '../native/load.js';
import { checkBoolean, checkFunction, checkOptions } from '../validate.js';
import { Slot } from './slot.js';
import { sqliteLocks } from './sqlite-locks.js';
import { wrap } from './wrapper.js';

export interface ForkAwareOptions<T extends object> {
  /** Builds the object. After a fork, unless there is an `onFork`, it runs again and gets the inherited one. */
  create: (previous?: T) => T;
  /** Builds the replacement for an inherited object, or throws to forbid its use after a fork. */
  onFork?: ((previous: T) => T) | undefined;
  /** Waits for the first use before calling `create`. */
  lazy?: boolean | undefined;
}

/** Stands in for an object that must not cross a fork: each process builds its own at the first use. */
export function forkAware<T extends object>(options: ForkAwareOptions<T>): T {
  checkOptions('options', options, ['create', 'onFork', 'lazy']);
  const { create, onFork, lazy = false } = options;
  checkFunction('options.create', create);
  if (onFork !== undefined) checkFunction('options.onFork', onFork);
  checkBoolean('options.lazy', lazy);

  noteKnowsForks('forkAware');
  if (canFork) addRepair(sqliteLocks);
  const slot = new Slot(create, onFork);
  return wrap(slot, lazy ? undefined : slot.current());
}
