import type { Readable } from 'node:stream';
import type { ForkPlan, Repair } from '../fork/repair.js';
import { handleOf, handleOwners } from '../internals/handles.js';
import { existingStdio } from '../internals/stdio.js';

/** Standard input, and the copies of the terminal that Node opens for reading. The addon cuts them off. */
function inputDescriptors(plan: ForkPlan): number[] {
  if (plan.keep.includes(0)) return [];
  const terminals = handleOwners(plan).filter((owner) => 'setRawMode' in owner);
  return [0, ...terminals.map((terminal) => handleOf(terminal)?.fd ?? 0).filter((fd) => fd > 2)];
}

/** Input is the parent's: the child reads nothing, not even what was buffered, and cannot change the terminal's mode. */
export const stdin: Repair = {
  name: 'stdin',
  cut: inputDescriptors,
  prepare: () => existingStdio('stdin') !== undefined,
  child(plan) {
    const input = existingStdio<Readable>('stdin');
    if (input === undefined || plan.keep.includes(0)) return;
    // Programs take the end of their input as the order to quit, and that is not what happened.
    for (const event of ['data', 'readable', 'end', 'close']) input.removeAllListeners(event);
    input.unpipe();
    while (input.readableLength > 0 && input.read() !== null);
    if ('setRawMode' in input) Object.assign(input, { setRawMode: () => input });
  },
};
