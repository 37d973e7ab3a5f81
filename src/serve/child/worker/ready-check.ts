// --ready-url: lets the monitor reach each HTTP server of this worker, which gets no connections yet.
import type { Server } from 'node:net';
import { orElse } from '../../../errors.js';
import { protocolOf } from '../../../internals/responses.js';
import type { CheckTarget } from '../../messages.js';
import { openPrivateListener, type PrivateListener } from '../private-listener.js';
import { tellMonitor } from '../program/link.js';
import { exclusiveServers, servers } from '../program/listen.js';
import { resetRequests } from './traffic.js';

const listeners = new Map<Server, PrivateListener | undefined>();

export function sendCheckTargets(): void {
  const all = [...Array.from(servers.values(), ({ server }) => server), ...exclusiveServers];
  const targets = all.flatMap((server): CheckTarget[] => {
    const [protocol, own] = [protocolOf(server), server.address()];
    if (protocol === undefined || own === null) return [];
    const port = typeof own === 'string' ? undefined : own.port;
    const host = port === undefined && process.platform !== 'win32' ? undefined : '127.0.0.1';
    listeners.set(server, listeners.get(server) ?? orElse(() => openPrivateListener(server, host)));
    const address = listeners.get(server)?.address;
    return address ? [{ protocol, address, port }] : [];
  });
  tellMonitor({ type: 'check-targets', targets });
}

export function endReadyCheck(): void {
  for (const listener of listeners.values()) listener?.close();
  listeners.clear();
  resetRequests();
}
