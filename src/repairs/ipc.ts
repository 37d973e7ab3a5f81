import type { Repair } from '../fork/repair.js';
import { handleOwners, kindOf, type Handle } from '../internals/handles.js';
import { loadedInternalModule } from '../internals/node.js';
import { forkAddon } from '../native/fork-addon.js';

/** The channels of child_process and the listeners of cluster's primary have no Socket around them. */
function isBareChannel(owner: object): owner is Handle {
  return kindOf(owner) === 'Pipe' && forkAddon().isCut((owner as Handle).fd ?? -1);
}

/**
 * Message channels stay the parent's. They close without a 'disconnect' event, which to most programs, and to a
 * cluster worker, means "exit".
 */
export const ipc: Repair = {
  name: 'ipc',
  prepare: (plan) => 'disconnect' in process || handleOwners(plan).some((owner) => kindOf(owner) === 'Pipe'),
  child(plan) {
    for (const channel of handleOwners(plan).filter(isBareChannel)) channel.close();
    // A fork that keeps the channel has its own use for it. serve's process.send, which has no channel
    // and no disconnect, stays.
    if (
      !('disconnect' in process) ||
      plan.keep.includes((process.channel as Partial<Handle> | undefined)?.fd ?? -1)
    )
      return;
    process.connected = false;
    for (const name of ['send', 'disconnect', 'channel']) Reflect.deleteProperty(process, name);
    // Without its primary a cluster worker could not even listen.
    const cluster = loadedInternalModule<{ isWorker: boolean }>('cluster');
    if (cluster?.isWorker) Object.assign(cluster, { isWorker: false, isPrimary: true, isMaster: true });
  },
};
