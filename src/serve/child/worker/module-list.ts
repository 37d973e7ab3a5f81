// What a worker says of itself before a refork: whether it may be forked, and what it has loaded.
import { closeSync } from 'node:fs';
import { listUnwatchedModules } from '../../../loading/modules/list.js';
import { writeMemfdPayload } from '../../../ipc/memfd-payload.js';
import { WarmState } from '../../../prefork/worker/warm-state.js';
import { clip, toFailure } from '../../messages.js';
import { datagramBinds } from '../program/datagrams.js';
import { launch, tellMonitor } from '../program/link.js';
import { exclusiveServers } from '../program/listen.js';
import { WORKER_VARIABLES } from '../../../prefork/worker/identity.js';
import { allSockets } from './shed.js';

/** Only a whole mold and its forks have one. */
let warmState: WarmState | undefined;
let bindsOfMold = 0;

/** In a mold that holds the whole program. */
export function noteMoldState(): void {
  if (launch.share === 'all') return;
  warmState?.disarm();
  bindsOfMold = datagramBinds();
  warmState = new WarmState(WORKER_VARIABLES);
}

/** First thing in each of its workers. */
export function armWarmState(): void {
  warmState?.arm();
}

/** Completes "the worker ...". Undefined if its state may be handed on. */
export function privateState(list = listUnwatchedModules(WORKER_VARIABLES)): string | undefined {
  if (launch.share === 'all') return undefined;
  if (warmState === undefined) return 'has done part of the loading itself';
  if (exclusiveServers.size > 0 || datagramBinds() > bindsOfMold) return 'has a port of its own';
  return warmState.privateState(list.modules.map(({ file }) => file));
}

export function sendModuleList(): void {
  try {
    const list = listUnwatchedModules(WORKER_VARIABLES);
    const state = privateState(list);
    const payload = writeMemfdPayload(list);
    tellMonitor({ type: 'modules-listed', privateState: state && clip(state) }, payload);
    closeSync(payload);
  } catch (error) {
    const state = `could not be examined (${toFailure(error).message})`;
    tellMonitor({ type: 'modules-listed', privateState: state });
  }
  // This may have taken seconds. Timers run before the loop reads, and would close a connection that has a request.
  for (const socket of allSockets()) if (socket.timeout) socket.setTimeout(socket.timeout);
}
