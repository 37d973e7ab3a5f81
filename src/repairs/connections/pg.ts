import type { EventEmitter } from 'node:events';
import { disconnectedError } from './errors.js';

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

/**
 * Sees each emitter of an error during the cut. Returns true for a pg.Pool: it has already dropped the client and
 * will connect again, while the listener that pg's manual suggests logs the error and exits.
 */
export function interceptPg(emitter: EventEmitter): boolean {
  if ('_queryable' in emitter && 'query' in emitter) emitter.query = refuseQuery;
  return '_idle' in emitter && '_clients' in emitter;
}
