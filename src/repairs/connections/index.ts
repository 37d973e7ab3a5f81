import type { Socket } from 'node:net';
import type { ForkPlan, Repair } from '../../fork/repair.js';
import { locationOf } from '../../internals/functions.js';
import { handleOwners } from '../../internals/handles.js';
import { forkAddon } from '../../native/fork-addon.js';
import { packageFolder } from '../../native/load.js';
import { disconnectedError, refuseWrites } from './errors.js';
import { describeConnection } from './findings.js';
import { dropQueuedRequests } from './http.js';
import { dropSentCommands, ioredisOf, reconnectLazily } from './ioredis.js';
import { interceptPg } from './pg.js';
import { markAsCaused, shielded } from './shield.js';
import { connectionsAmong, isSocket, type Connection } from './sockets.js';

const ownFolder = packageFolder();

const makeError = () => disconnectedError('This connection');

function callListeners(socket: Socket, listeners: unknown[], argument: unknown): void {
  for (const listener of listeners as ((argument: unknown) => void)[]) {
    try {
      listener.call(socket, argument);
    } catch (error) {
      // It is the listener's answer to an event of our making, and the next one must still hear.
      markAsCaused(error);
    }
  }
}

/** Node would say 'close' a turn later, and until then a pool would hand the dead connection out. */
function announceClose(socket: Socket): void {
  // undici fails its requests with the socket's last error, which lets us know them as ours.
  const ofUndici = socket
    .listeners('error')
    .filter((listener) => locationOf(listener)?.file.includes('/undici/'));
  if (ofUndici.length > 0) callListeners(socket, ofUndici, markAsCaused(makeError()));
  const listeners = socket.listeners('close');
  socket.removeAllListeners('close');
  callListeners(socket, listeners, false);
}

function cut({ layers, accepted }: Connection, plan: ForkPlan): void {
  const redis = accepted ? undefined : ioredisOf(layers[0]);
  if (redis) dropSentCommands(redis, plan.isolated);
  dropQueuedRequests(layers[0], plan.isolated);
  for (const socket of layers) {
    if (accepted && plan.isolated) socket.removeAllListeners('close');
    // What the parent has received, or has yet to send, is not the child's to handle.
    socket.removeAllListeners('end');
    socket.destroy();
    refuseWrites(socket, makeError);
  }
  for (const socket of layers) announceClose(socket);
  if (redis && plan.isolated) reconnectLazily(redis);
}

/** Whether code other than Node's and ours will hear of the cut. The shield is costly: it discards compiled code. */
function isWatched({ layers, accepted }: Connection): boolean {
  const isForeign = (listener: unknown): boolean => {
    const file = locationOf(listener)?.file ?? '';
    return file === 'node:_http_client' || !(file.startsWith('node:') || file.startsWith(ownFolder));
  };
  return !accepted && layers.some((socket) => socket.listeners('close').some(isForeign));
}

/** The addon has put dead sockets in the connections' places. This tells their owners, so that they connect again. */
export const connections: Repair = {
  name: 'connections',
  inspect: () => connectionsAmong(handleOwners()).map(describeConnection),
  prepare: (plan) => handleOwners(plan).some(isSocket),
  child(plan) {
    const dead = connectionsAmong(handleOwners(plan)).filter(({ handle }) => forkAddon().isCut(handle.fd!));
    const cutAll = () => dead.forEach((connection) => cut(connection, plan));
    if (dead.some(isWatched)) shielded(cutAll, (emitter) => interceptPg(emitter, plan.isolated));
    else cutAll();
  },
};
