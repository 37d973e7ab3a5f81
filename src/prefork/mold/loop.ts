// A mold waits for its supervisor in a blocking read. Its event loop is stopped, so nothing of the program runs in it.
import { registry } from '../../fork/registry.js';
import { exitOnError, forkNow, type ForkRequest } from '../fork.js';
import { host } from '../host.js';
import { become, role, type Mold, type Role } from '../role.js';
import { dropConnections } from './descriptors.js';
import { forkWithLoop } from './fork-with-loop.js';

/** For so long after a fork, the program's `prepare` hooks may want its connections for the next. */
const KEEP_CONNECTIONS_MS = 1000;

/** For a mold that is midway. Returns only in a worker, in which the program then goes on loading. */
export function runMidwayMold(mold: Mold): void {
  become(mold);
  followOrders(false);
}

/** For one that holds the whole program, which is `awaiting` replies on some connections. Resolves only in a worker. */
export async function runWholeMold(mold: Mold, awaiting: number[]): Promise<void> {
  // The program may have forked since it was found to have loaded.
  if (role().name === 'detached') return;
  const hasHooks = registry().hooks.size > 0;
  dropConnections(hasHooks ? awaiting : undefined);
  become(mold);
  for (let request = followOrders(hasHooks); request !== undefined; request = followOrders(true))
    await forkWithLoop(request);
}

/** The loop of every mold and spare. It ends in a worker, or in the mold with a fork that needs the event loop. */
function followOrders(hasConnections: boolean): ForkRequest | undefined {
  for (let own = role(); own.name === 'mold' || own.name === 'spare'; own = role()) {
    const mold = own.name === 'mold' ? own : own.mold;
    const order = host().receiveOrder(mold, hasConnections ? KEEP_CONNECTIONS_MS : -1);
    if (order === undefined) {
      dropConnections();
      hasConnections = false;
    } else if (order.type === 'wake') {
      exitOnError(() => become({ name: 'worker', origin: mold }), order.onError);
    } else if (forkWithoutLoop(order.request, mold) === 'busy') {
      // Any other child would stop its event loop at once, and so could not run its hooks.
      if (order.request.role.name === 'worker') return order.request;
      order.request.onError?.('The fork would need the event loop.');
    }
  }
  return undefined;
}

/** 'busy' where the fork needs the event loop: for hooks, which may be asynchronous, or for work in flight. */
function forkWithoutLoop(request: ForkRequest, { midway }: Mold): Role | 'busy' {
  if (!midway && registry().hooks.size > 0) return 'busy';
  try {
    return forkNow(request, midway);
  } catch (error) {
    if (!midway && (error as NodeJS.ErrnoException).code === 'ERR_FORK_BUSY') return 'busy';
    request.onError?.(error);
    return role();
  }
}
