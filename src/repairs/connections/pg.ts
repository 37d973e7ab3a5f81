import type { EventEmitter } from 'node:events';
import { capturedBy } from '../../internals/closures.js';
import { disconnectedError } from './errors.js';
import { markAsCaused } from './shield.js';

interface Pool {
  _pendingQueue: { callback(error: Error): void }[];
}

interface Client extends EventEmitter {
  query: unknown;
  /** Only on a client of a pool. */
  release?: () => void;
}

interface Query {
  callback?: unknown;
  handleError?(error: Error): void;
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

const isPool = (value: unknown): value is Pool => Object.hasOwn(value as object, '_pendingQueue');

/** The slot that the cut frees would go to queries that the parent has queued, and they would run twice. */
function dropQueued(client: Client, silently: boolean): void {
  for (const waiting of capturedBy(client.release).find(isPool)?._pendingQueue.splice(0) ?? []) {
    if (!silently) waiting.callback(markAsCaused(disconnectedError('The queue of this pg.Pool')));
  }
}

/**
 * Sees each emitter of an error during the cut. Returns true for a pg.Pool: it has already dropped the client and
 * will connect again, while the listener that pg's manual suggests logs the error and exits.
 */
export function interceptPg(emitter: EventEmitter, isolated: boolean): boolean {
  if ('_queryable' in emitter && 'query' in emitter) {
    emitter.query = refuseQuery;
    dropQueued(emitter, isolated);
  }
  return isPool(emitter);
}
