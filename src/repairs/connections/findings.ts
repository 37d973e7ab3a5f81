import { originOf, withOrigin } from '../../fork/origins.js';
import type { Finding } from '../../fork/repair.js';
import { isReconnectingPackage, ownerOf } from '../../packages/index.js';
import { installedFolderOf, packageOf } from '../../packages/installed.js';
import { listenerFiles, MAY_NOT_RECONNECT, RECONNECTS } from '../../packages/connections/owner.js';
import type { Connection } from './sockets.js';

const NODES_POOLS = /^node:(_http_agent|internal\/deps\/undici)/;

export function describeConnection({ layers, handle, accepted }: Connection): Finding {
  const [socket] = layers;
  const peer = socket.remoteAddress ? `${socket.remoteAddress}:${socket.remotePort}` : 'a Unix socket';
  if (accepted) {
    const advice = 'The parent keeps it, and a child is cut off from it.';
    return { kind: 'connection', severity: 'info', subject: `A connection accepted from ${peer}`, advice };
  }
  const files = ['close', 'end', 'error'].flatMap((event) =>
    layers.flatMap((layer) => listenerFiles(layer, event)),
  );
  const packages = files.filter(installedFolderOf).flatMap((file) => packageOf(file)?.name ?? []);
  const reconnects = files.some((file) => NODES_POOLS.test(file)) || packages.some(isReconnectingPackage);
  return {
    kind: 'connection',
    subject: withOrigin(`A connection to ${peer}`, originOf(handle) ?? packages[0]),
    ...(layers.map(ownerOf).find(Boolean)?.verdict() ?? (reconnects ? RECONNECTS : MAY_NOT_RECONNECT)),
  };
}
