import type { EventEmitter } from 'node:events';
import type { Repair } from '../fork/repair.js';

/** Signal listeners go on in a child, but not in an isolated one. */
export const signals: Repair = {
  name: 'signals',
  prepare: (plan) => plan.isolated,
  child(plan) {
    if (!plan.isolated) return;
    const emitter: EventEmitter = process;
    for (const name of emitter.eventNames()) {
      if (typeof name === 'string' && name.startsWith('SIG')) emitter.removeAllListeners(name);
    }
  },
};
