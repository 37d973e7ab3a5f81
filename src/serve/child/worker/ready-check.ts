// --ready-url: lets the monitor reach each HTTP server of this worker, which gets no connections yet.
import { mkdirSync } from 'node:fs';
import type { Server } from 'node:net';
import { join } from 'node:path';
import { orElse } from '../../../errors.js';
import { protocolOf } from '../../../internals/responses.js';
import type { CheckTarget } from '../../messages.js';
import { listenPrivately } from '../private-listener.js';
import { tellMonitor } from '../program/link.js';
import { exclusiveServers, servers } from '../program/listen.js';
import { resetRequests } from './traffic.js';

const listeners = new Map<Server, Server>();

/** A server on a Unix socket may be closed to other users, and so is reached by one in `folder`. */
export function sendCheckTargets(folder: string): void {
  const all = [...Array.from(servers.values(), ({ server }) => server), ...exclusiveServers];
  const targets = all.flatMap((server): CheckTarget[] => {
    const [protocol, own] = [protocolOf(server), server.address()];
    // One that is only for WebSockets never answers.
    const answers = server.listenerCount('request') + server.listenerCount('stream') > 0;
    if (protocol === undefined || own === null || !answers) return [];
    const port = typeof own === 'string' ? undefined : own.port;
    const path =
      port === undefined && process.platform !== 'win32'
        ? join(folder, String(all.indexOf(server)))
        : undefined;
    if (!listeners.get(server)?.listening) {
      if (path !== undefined) orElse(() => mkdirSync(folder, 0o700));
      listeners.set(server, listenPrivately(server, path === undefined ? { host: '127.0.0.1' } : { path }));
    }
    const address = listeners.get(server)!.address() ?? path;
    return address === undefined ? [] : [{ protocol, address, port }];
  });
  tellMonitor({ type: 'check-targets', targets });
}

export function endReadyCheck(): void {
  for (const listener of listeners.values()) listener.close();
  listeners.clear();
  resetRequests();
}
