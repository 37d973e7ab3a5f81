// While a process loads, the monitor gives it no connections, or gives them to the release before it. So a request that
// the program sends to itself enters by a socket that is opened for that one connection.
import { mkdtempSync, rmSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { redirectSelfRequests, reaches } from '../../loading/self-requests.js';
import { watchServer } from './worker/traffic.js';
import { listenPrivately } from './private-listener.js';
import { servers } from './program/listen.js';
import type { ServerHandle } from './program/server-handle.js';

/** Call it before any of the user's code. Returns "stop". */
export function routeSelfRequests(): () => void {
  const closers = new Set<() => void>();
  const open = (target: ServerHandle, place: Parameters<typeof listenPrivately>[1], cleanUp?: () => void) => {
    const close = (): void => {
      closers.delete(close);
      listener.close();
      cleanUp?.();
    };
    const listener = listenPrivately(target.server, place, () => {
      close();
      watchServer(target.server);
    });
    closers.add(close);
    return listener.address();
  };
  const find = (matches: (address: AddressInfo | string) => boolean) =>
    [...servers.values()].find(({ address }) => address !== undefined && matches(address));

  const stop = redirectSelfRequests({
    forPort(address, port) {
      const target = find(
        (own) => typeof own === 'object' && own.port === port && reaches(address, own.address),
      );
      if (target === undefined) return undefined;
      const host = address.includes(':') ? '::1' : '127.0.0.1';
      const bound = open(target, { host }) as AddressInfo | null;
      return bound === null ? undefined : [host, bound.port];
    },
    forPath(path) {
      const target = find((own) => own === path || own === resolve(path));
      if (target === undefined || process.platform === 'win32') return undefined;
      const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
      const cleanUp = () => rmSync(folder, { recursive: true, force: true });
      const listener = { path: join(folder, 'socket') };
      open(target, listener, cleanUp);
      return listener;
    },
  });
  return () => {
    stop();
    // A connection that is on its way has reached the kernel, and is accepted in the next turn.
    const unused = [...closers];
    if (unused.length > 0)
      setImmediate(() => setImmediate(() => unused.forEach((close) => closers.has(close) && close())));
  };
}
