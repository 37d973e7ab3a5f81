// A program may check or warm itself while it loads, when the address that it listens on does not lead to it yet.
import { Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { orElse } from '../errors.js';
import { plainHandleOf } from '../internals/sockets.js';
import { undoAll, wrap } from '../internals/wrap.js';

export interface Redirects {
  /** The loopback address and port that stand in for an address of this machine, if it is one of the program's. */
  forPort(address: string, port: number): [address: string, port: number] | undefined;
  forPath(path: string): { path: string } | { host: string; port: number } | undefined;
}

/** Sends the connections that the program opens to itself another way. Returns "stop". */
export function redirectSelfRequests(redirects: Redirects): () => void {
  const undos: (() => void)[] = [];
  const seen = new WeakSet<object>();
  // By the time that a TCP handle connects, the host name has been resolved, and a server that was asked for listens.
  const wrapHandles = (prototype: object): void => {
    seen.add(prototype);
    const { connect, connect6 } = prototype as Record<string, (...args: unknown[]) => unknown>;
    for (const name of ['connect', 'connect6']) {
      undos.push(
        wrap(prototype, name, (original, handle, args) => {
          const [request, address, port] = args as [object, string, number];
          const redirect = isOfThisMachine(address) ? redirects.forPort(address, port) : undefined;
          if (redirect === undefined) return Reflect.apply(original, handle, args);
          return Reflect.apply(redirect[0].includes(':') ? connect6! : connect!, handle, [
            request,
            ...redirect,
          ]);
        }),
      );
    }
  };
  undos.push(
    wrap<Socket>(Socket.prototype, 'connect', (original, socket, args) => {
      // net.connect() passes its arguments on as one array.
      const list = Array.isArray(args[0]) ? (args[0] as unknown[]) : args;
      const path = typeof list[0] === 'object' ? (list[0] as { path?: unknown } | null)?.path : list[0];
      const redirect = typeof path === 'string' ? redirects.forPath(path) : undefined;
      if (redirect !== undefined)
        list[0] = { ...(typeof list[0] === 'object' && list[0]), path: undefined, ...redirect };
      const result = Reflect.apply(original, socket, args);
      const handle = plainHandleOf(socket);
      const prototype = handle && (Object.getPrototypeOf(handle) as object);
      if (prototype && 'connect6' in prototype && !seen.has(prototype)) wrapHandles(prototype);
      return result;
    }),
  );
  return undoAll(undos);
}

/** Whether a server that is bound to `bound` gets the connections to a local `address`. */
export function reaches(address: string, bound: string): boolean {
  if (bound === '::' || bound === address) return true;
  return bound === '0.0.0.0' ? !address.includes(':') : address === '0.0.0.0' && bound === '127.0.0.1';
}

function isOfThisMachine(address: string): boolean {
  if (/^(127\.|0\.0\.0\.0$|::1?$)/.test(address)) return true;
  return orElse(
    () => Object.values(networkInterfaces()).some((list) => list?.some((own) => own.address === address)),
    false,
  );
}
