import { loadAddon } from './load.js';

export interface ForkAddon {
  /** One double: the fork id, or 0 in a process that has not claimed one yet. */
  readonly idMemory: ArrayBuffer;
  claimId(): number;
}

export const forkAddon = (): ForkAddon => loadAddon<ForkAddon>('fork');
