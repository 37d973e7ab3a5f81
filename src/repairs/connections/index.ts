import type { ForkPlan, Repair } from '../../fork/repair.js';
import { handleOwners } from '../../internals/handles.js';
import { forkAddon } from '../../native/fork-addon.js';
import { ownerOf } from '../../packages/index.js';
import { announce, audienceOf, type Audience } from './announce.js';
import { withErrorsContained } from '../../packages/connections/containment.js';
import { disconnectedError, refuseWrites } from '../../packages/connections/errors.js';
import { describeConnection } from './findings.js';
import { dropQueuedRequests } from './http.js';
import { isSocket } from '../../internals/sockets.js';
import { connectionsAmong, type Connection } from './sockets.js';

/** The addon has put dead sockets in the connections' places. This tells their owners, so that they connect again. */
export const connections: Repair = {
  name: 'connections',
  inspect: () => connectionsAmong(handleOwners()).map(describeConnection),
  prepare: (plan) => handleOwners(plan).some(isSocket),
  child(plan) {
    const dead = connectionsAmong(handleOwners(plan)).filter(({ handle }) => forkAddon().isCut(handle.fd!));
    const ownersOfDead = dead.map(({ layers, accepted }) =>
      accepted ? undefined : layers.map(ownerOf).find(Boolean),
    );
    const owners = ownersOfDead.filter((owner) => owner !== undefined);
    // The servers' part in an isolated child is over, so their sockets close unheard.
    const audiences = dead.map((each, i) =>
      each.accepted && plan.isolated ? undefined : audienceOf(each, ownersOfDead[i]),
    );
    const cutAll = () => {
      for (const owner of owners) owner.beforeCut?.(plan);
      dead.forEach((connection, i) => cut(connection, audiences[i], plan));
      for (const owner of owners) owner.afterCut?.(plan);
    };
    // Containing errors is costly: it discards compiled code.
    if (!audiences.some((audience) => audience?.isForeign)) return cutAll();
    withErrorsContained(
      cutAll,
      plan,
      owners.map(({ muted }) => muted),
    );
  },
};

function cut(connection: Connection, audience: Audience | undefined, plan: ForkPlan): void {
  const { layers } = connection;
  dropQueuedRequests(layers[0], plan);
  for (const socket of layers) {
    if (audience === undefined) socket.removeAllListeners('close').removeAllListeners('end');
    socket.destroy();
    refuseWrites(socket, () => disconnectedError('This connection'));
  }
  if (audience !== undefined) announce(connection, audience, plan);
}
