import type { EventEmitter } from 'node:events';

/** Our listeners must not bring the program a MaxListenersExceededWarning. */
export function allowMoreListeners(emitter: EventEmitter, amount: number): void {
  const limit = emitter.getMaxListeners();
  if (limit > 0) emitter.setMaxListeners(limit + amount);
}
