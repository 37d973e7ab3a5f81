// An addon's own sockets are cut like any other, but they have no listener that could be told. So the user is.
import { openDescriptors } from '../../ipc/proc.js';
import { orElse } from '../../errors.js';
import type { Repair } from '../../fork/repair.js';
import { handleOf, handleOwners, type Handle } from '../../internals/handles.js';
import { watchModules } from '../../internals/loaded-modules.js';
import { forkAddon } from '../../native/fork-addon.js';
import { hasWorkers } from '../../internals/threads.js';
import { warnOfLoss } from '../../packages/connections/containment.js';

interface NativeConnection {
  readonly fd: number;
  readonly subject: string;
}

const LOSS =
  'Nothing tells its owner, which may never connect again, and what the server keeps for it is lost to the child. ' +
  'Make it with forkAware({ create }), or after the fork.';

const newAddons = watchModules(/\.node$/);
let hasAddons = false;
let atFork: NativeConnection[] = [];

export const nativeConnections: Repair = {
  name: 'native-connections',
  inspect() {
    const owners = handleOwners();
    return list(owners).map(({ subject }) => ({
      kind: 'connection',
      severity: hasWorkers(owners) ? 'warning' : 'error',
      subject,
      advice: `A child is cut off from it. ${LOSS}`,
    }));
  },
  prepare(plan) {
    // Listing the descriptors takes time, which a program without an addon need not spend on each fork.
    hasAddons ||= newAddons().length > 0;
    atFork = hasAddons && !plan.isolated ? list(handleOwners(plan)) : [];
    return atFork.length > 0;
  },
  child(plan) {
    for (const { fd, subject } of atFork)
      if (forkAddon().isCut(fd)) warnOfLoss(`${subject} is cut off in this child. ${LOSS}`, plan);
  },
};

/** A Worker's sockets are repaired by that Worker, but from here they look the same as an addon's. */
function list(owners: object[]): NativeConnection[] {
  const listed = new Set(owners.map((owner) => (handleOf(owner) ?? (owner as Handle)).fd));
  const holder = hasWorkers(owners) ? 'native code or a Worker' : 'only native code';
  // If no descriptor is free, the fork is about to say so.
  return orElse(openDescriptors, []).flatMap((fd) => {
    const peer = fd > 2 && !listed.has(fd) && forkAddon().peerOf(fd);
    return peer ? { fd, subject: `A connection to ${peer} that ${holder} holds` } : [];
  });
}
