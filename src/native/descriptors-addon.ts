import { loadAddon } from './load.js';

export interface DescriptorsAddon {
  /** A copy whose number is `lowest` or more, and which subprocesses do not inherit. */
  duplicate(fd: number, lowest: number): number;
  /**
   * Makes `fd` name the open file of `source`, and takes it out of the event loop's set: stop reading before, and
   * start again after. With `keepsMode`, the file stops blocking if the old one did not block.
   */
  replace(fd: number, source: number, keepsMode: boolean): void;
  /** What a socket has received can still be read, and then it ends, whoever holds its peer. */
  stopReceiving(fd: number): boolean;
}

export const descriptorsAddon = (): DescriptorsAddon => loadAddon<DescriptorsAddon>('descriptors');
