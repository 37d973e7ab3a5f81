import type { Repair } from '../fork/repair.js';
import { handleOf, handleOwners, kindOf, type Handle } from '../internals/handles.js';
import { forkAddon } from '../native/fork-addon.js';

/** The handle of a net.Server or a dgram.Socket. */
function listeningHandle(owner: object): Handle | undefined {
  return 'getConnections' in owner || 'addMembership' in owner ? handleOf(owner) : undefined;
}

/** Servers go on listening, but a socket's path is the parent's to remove. An isolated child lets go of the ports. */
export const listeners: Repair = {
  name: 'listeners',
  prepare: (plan) =>
    plan.isolated || handleOwners(plan).some((owner) => kindOf(listeningHandle(owner)) === 'Pipe'),
  child(plan) {
    forkAddon().disownSocketPaths(-1);
    if (!plan.isolated) return;
    // The handle rather than its server, whose 'close' listeners are the parent's business.
    for (const owner of handleOwners(plan)) listeningHandle(owner)?.close();
  },
};
