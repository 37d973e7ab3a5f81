import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { ForkPlan } from '../../fork/repair.js';
import { capturedBy, capturedVariable } from '../../internals/closures.js';
import { replace } from '../../internals/wrap.js';
import { blameOnCut, warnOfLoss } from '../connections/containment.js';
import { disconnectedError } from '../connections/errors.js';
import { MAY_NOT_RECONNECT, type Owner, RECONNECTS, type Verdict } from '../connections/owner.js';
import type { KnownPackage } from '../known-package.js';

export interface Pool extends EventEmitter {
  _clients: Client[];
  _idle: { client: Client }[];
  _pendingQueue: { callback(error: Error): void }[];
}

export interface Client extends EventEmitter {
  /** Only on a client of a pool. */
  release?: () => void;
  /** 'I' outside a transaction. Older versions do not keep track. */
  getTransactionStatus?(): string | null;
}

interface Query {
  callback?: unknown;
  handleError?(error: Error): void;
}

export const pg: KnownPackage = { name: 'pg', tested: ['8'], ownerOf };

const has = (value: unknown, name: string): boolean => Object.hasOwn(value as object, name);

/** The client that one of these listeners reports to. */
export function clientBehind(listeners: readonly unknown[]): Client | undefined {
  return listeners.flatMap(capturedBy).find((value): value is Client => has(value, '_queryable'));
}

/** A socket reports to a connection, that to a client, and that to its pool if it has one. */
function ownerOf(socket: Socket): Owner | undefined {
  const connection = socket
    .listeners('close')
    .flatMap(capturedBy)
    .find((value): value is EventEmitter => has(value, '_emitMessage') && has(value, 'stream'));
  const client = connection && clientBehind(connection.listeners('end'));
  return client && ownerFor(client);
}

export function ownerFor(client: Client): Owner {
  const pool = capturedBy(client.release).find((value): value is Pool => has(value, '_pendingQueue'));
  return {
    verdict: () => verdictOn(client, pool),
    beforeCut(plan) {
      const state = stateHeldBy(client, pool);
      if (state !== undefined) warnOfLoss(`${state} at the fork. ${LOSS} Its queries fail here.`, plan);
      replace(client, 'query', refuseQuery);
      if (pool !== undefined) leavePool(client, pool, plan);
    },
    // The pool drops the client and connects again, while the listener that pg's manual suggests logs and exits.
    muted: pool,
  };
}

const LOSS = "Its LISTEN, locks and transaction stay the parent's, and a child holds none of them.";

/** The start of a sentence, if the session on the server may hold something that the program counts on. */
function stateHeldBy(client: Client, pool: Pool | undefined): string | undefined {
  if (client.listenerCount('notification') > 0) return 'A pg client is listening for notifications';
  if (/[TE]/.test(client.getTransactionStatus?.() ?? '')) return 'A pg client is in a transaction';
  if (pool === undefined || pool._idle.some((idle) => idle.client === client)) return undefined;
  const isInPoolQuery = client
    .listeners('error')
    .some((listener) => capturedVariable(listener, 'clientReleased') !== undefined);
  return isInPoolQuery ? undefined : 'A pg client is checked out of its pool';
}

function verdictOn(client: Client, pool: Pool | undefined): Verdict {
  const state = stateHeldBy(client, pool);
  if (state === undefined) return pool ? RECONNECTS : MAY_NOT_RECONNECT;
  return {
    severity: 'error',
    advice: `${state}. ${LOSS} Take the client after the fork, or release it before.`,
  };
}

function leavePool(client: Client, pool: Pool, plan: ForkPlan): void {
  // Whoever has it checked out may never release it here, and the pool would wait for that.
  pool._clients = pool._clients.filter((other) => other !== client);
  // The free slot would go to queries that the parent has queued, and they would run twice.
  for (const waiting of pool._pendingQueue.splice(0)) {
    if (!plan.isolated) waiting.callback(blameOnCut(disconnectedError('The queue of this pg.Pool'), plan));
  }
}

/** Takes the place of Client.query, in its three forms. pg's own error would not say what happened. */
function refuseQuery(query: Query | string, ...rest: unknown[]): unknown {
  const error = disconnectedError('This pg.Client');
  const { callback: own, handleError } = typeof query === 'object' ? query : ({} as Query);
  const callback = [...rest, own].find((argument) => typeof argument === 'function');
  if (handleError) {
    (query as Query).callback ??= callback;
    process.nextTick(() => handleError.call(query, error));
    return query;
  }
  return callback ? process.nextTick(callback, error) : Promise.reject(error);
}
