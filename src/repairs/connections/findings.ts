import { originOf, withOrigin } from '../../fork/origins.js';
import type { Finding } from '../../fork/repair.js';
import { locationOf } from '../../internals/functions.js';
import { capturedVariable } from '../../internals/closures.js';
import type { Connection } from './sockets.js';

const RECONNECTS =
  /^node:(_http_agent|internal\/deps\/undici)|\/node_modules\/(undici|ioredis|@redis\/client|mongodb)\//;

function listenerFiles({ layers }: Connection): string[] {
  return layers
    .flatMap((socket) => socket.listeners('close'))
    .flatMap((listener) => locationOf(listener)?.file ?? []);
}

/** A pg connection reports to a client, which reports to its pool if it has one. */
function isPooledPg({ layers }: Connection): boolean {
  return layers
    .flatMap((socket) => socket.listeners('close'))
    .flatMap((listener) => capturedVariable<NodeJS.EventEmitter>(listener, 'self')?.listeners?.('end') ?? [])
    .some((listener) => capturedVariable<object>(listener, 'self')?.hasOwnProperty('release'));
}

export function describeConnection(connection: Connection): Finding {
  const [socket] = connection.layers;
  const peer = socket.remoteAddress ? `${socket.remoteAddress}:${socket.remotePort}` : 'a Unix socket';
  if (connection.accepted) {
    const advice = 'The parent keeps it, and a child is cut off from it.';
    return { kind: 'connection', severity: 'info', subject: `A connection accepted from ${peer}`, advice };
  }
  const files = listenerFiles(connection);
  const owner = files.map((file) => /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1]).find(Boolean);
  const reconnects = files.some((file) => RECONNECTS.test(file)) || isPooledPg(connection);
  return {
    kind: 'connection',
    severity: reconnects ? 'info' : 'warning',
    subject: withOrigin(`A connection to ${peer}`, originOf(connection.handle) ?? owner),
    advice: reconnects
      ? 'A child is cut off from it, and opens its own.'
      : 'A child is cut off from it. Unless its owner reconnects, use a pool, or make it with forkAware({ create }).',
  };
}
