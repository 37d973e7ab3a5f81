import { forgetChildren, hasChildren, startReaping } from '../ipc/reaper.js';
import { addRepair } from './registry.js';

/** Call before a fork, so that no exit goes unnoticed. */
export function watchForExits(): void {
  if (startReaping()) addRepair({ name: 'children', prepare: hasChildren, child: forgetChildren });
}
