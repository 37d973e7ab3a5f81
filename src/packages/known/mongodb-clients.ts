// Finds the connected clients of the MongoDB driver. Nothing lists them.
import type { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { capturedBy } from '../../internals/closures.js';
import { handleOwners } from '../../internals/handles.js';
import { callbackOf, programTimers } from '../../internals/timers.js';
import { isSocket } from '../../internals/sockets.js';

interface Connection extends EventEmitter {
  generation: number;
}

/** A pooled socket leads to its pool, and a monitor's timer to the monitor. Both lead to a server, and on to a client. */
export function likelyClients(key: object): object[] {
  const ofPools = pooledConnections(key)
    .flatMap((connection) => connection.listeners('commandStarted'))
    .flatMap(capturedBy);
  const ofMonitors = programTimers()
    .flatMap((timer) => capturedBy(callbackOf(timer)))
    .flatMap((holder) => [holder, own(holder, 'monitor'), ...capturedBy(own(holder, 'fn'))]);
  const clients = [...ofPools, ...ofMonitors].flatMap(
    (part) => own(part, 'server', 'topology', 'client') ?? [],
  );
  return [...new Set(clients)];
}

export function pooledConnections(key: object): Connection[] {
  return handleOwners(key)
    .filter(isSocket)
    .flatMap(connectionsOn)
    .filter((connection): connection is Connection =>
      ['generation', 'monitorCommands'].every((name) => name in connection),
    );
}

/** Newer drivers pipe a socket to a reader that knows the connection. Older ones listen with arrow functions. */
function connectionsOn(socket: EventEmitter): object[] {
  const piped = own(socket, '_readableState', 'pipes', '0', 'connection');
  if (piped !== undefined) return [piped];
  return socket
    .listeners('close')
    .flatMap(capturedBy)
    .filter((value): value is object => own(value, 'stream') === socket);
}

/** Follows properties of an object that may be anybody's. No getter runs. Older drivers name theirs by symbols. */
function own(start: unknown, ...path: string[]): object | undefined {
  return path.reduce((holder: unknown, name) => {
    if (typeof holder !== 'object' || holder === null || types.isProxy(holder)) return undefined;
    const key = Object.getOwnPropertySymbols(holder).find(({ description }) => description === name) ?? name;
    const value: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
    return value instanceof Object ? value : undefined;
  }, start) as object | undefined;
}
