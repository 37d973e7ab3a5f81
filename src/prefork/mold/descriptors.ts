import { openDescriptors } from '../../ipc/proc.js';
import { serveAddon } from '../../native/serve-addon.js';

/** Other than stdin, stdout and stderr. */
const programDescriptors = (): number[] => openDescriptors().filter((fd) => fd > 2);

/** Workers make their own connections. The mold's would take a database's slots, and messages that nobody reads. */
export function dropConnections(descriptors = programDescriptors()): void {
  for (const fd of descriptors) serveAddon().shutDownConnection(fd);
}

/** The files in which a fork would leave two processes with one offset. */
export function filesWithOffsets(): number[] {
  return programDescriptors().filter((fd) => serveAddon().hasOffset(fd));
}

export function takeOwnOffsets(files: readonly number[]): void {
  for (let i = 0; i < files.length; i++) serveAddon().reopen(files[i]!);
}
