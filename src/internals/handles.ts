import { forkAddon } from '../native/fork-addon.js';
import { datagramHandleOf } from './datagrams.js';
import { internalBinding, unknownRuntime } from './node.js';

/** The JavaScript side of a libuv handle. */
export interface Handle {
  readonly fd?: number;
  close(): void;
}

const lists = new WeakMap<object, object[]>();

function list(): object[] {
  const lister = internalBinding<{ _getActiveHandles?: () => object[] }>('process_methods')._getActiveHandles;
  if (typeof lister !== 'function') throw unknownRuntime('its handles cannot be listed');
  return forkAddon().listAllHandles(lister);
}

/**
 * What owns each open handle of this thread (a Socket, a Server, a ChildProcess), or the bare handle where nothing
 * does; idle pooled sockets too. Calls with the same `key` share one listing.
 */
export function handleOwners(key: object = {}): object[] {
  let owners = lists.get(key);
  if (owners === undefined) lists.set(key, (owners = list()));
  return owners;
}

export function handleOf(owner: object): Handle | undefined {
  if ('addMembership' in owner) return datagramHandleOf(owner);
  return (owner as { _handle?: Handle | null })._handle ?? undefined;
}

/** The name of Node's C++ class, such as 'TCP', 'Pipe' or 'Process'. */
export function kindOf(handle: object | undefined): string | undefined {
  return handle?.constructor?.name;
}

/** Whether this thread may have started a Worker that still runs: it holds a port to each. */
export function mayHaveWorkers(key?: object): boolean {
  return handleOwners(key).some((owner) => kindOf(owner) === 'MessagePort');
}

/** The libuv requests of this thread that are in flight. */
export function activeRequests(): object[] {
  const lister = internalBinding<{ _getActiveRequests?: () => object[] }>(
    'process_methods',
  )._getActiveRequests;
  if (typeof lister !== 'function') throw unknownRuntime('its requests cannot be listed');
  return lister();
}

/** True of a socket or a server even when it is closed. */
export const takesHandle = (owner: object): boolean => '_handle' in owner;

/** The owner carries on as if its handle had been closed. */
export function forgetHandle(owner: object): void {
  Object.assign(owner, { _handle: null });
}
