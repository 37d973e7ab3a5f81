// A connection that is kept alive stays with one worker. To move it, its client is told to open another.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ServerResponse } from 'node:http';
import { closeGracefully } from './goaway.js';
import { makeLast } from './last-response.js';
import { sessions } from './traffic.js';

const REQUEST_START = 'http.server.request.start';

let left = 0;

/** Ends so many connections, each after its next response. That picks those that carry the load, and fails no request. */
export function releaseConnections(count: number): void {
  const open = [...sessions].filter((session) => !session.closed);
  const ended = open.slice(0, Math.max(0, Math.min(count, open.length - 1)));
  for (const session of ended) closeGracefully(session);
  unsubscribe(REQUEST_START, onRequest);
  left = count - ended.length;
  if (left > 0) subscribe(REQUEST_START, onRequest);
}

function onRequest(event: unknown): void {
  makeLast((event as { response: ServerResponse }).response);
  // Not while the channel is going through its subscribers.
  if (--left === 0) queueMicrotask(() => left <= 0 && unsubscribe(REQUEST_START, onRequest));
}
