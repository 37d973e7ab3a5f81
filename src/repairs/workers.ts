import type { MessagePort } from 'node:worker_threads';
import type { Repair } from '../fork/repair.js';
import { isMainThread } from '../fork/thread.js';
import { handleOwners } from '../internals/handles.js';
import { internalBinding, loadedInternalModule, unknownRuntime } from '../internals/node.js';

interface WorkerIo {
  kWaitingStreams?: symbol;
  messageTypes?: { STDIO_WANTS_MORE_DATA?: string };
}

/** Returns a function for each Worker of this thread that makes it run some JavaScript, to no effect. */
function wakers(owners: object[]): (() => void)[] {
  const io = loadedInternalModule<WorkerIo>('internal/worker/io');
  if (io === undefined) return [];
  const [mark, type] = [io.kWaitingStreams, io.messageTypes?.STDIO_WANTS_MORE_DATA];
  if (mark === undefined || type === undefined)
    throw unknownRuntime('the ports of its Workers were not found');
  const own = isMainThread() ? undefined : ownPort();
  return owners
    .filter((owner) => mark in owner && owner !== own)
    .map((port) => () => (port as MessagePort).postMessage({ type, stream: 'stderr' }));
}

function ownPort(): object | undefined {
  return internalBinding<{ getEnvMessagePort(): object }>('worker').getEnvMessagePort();
}

/**
 * A carried Worker repairs itself when it next runs JavaScript. One that waits for a file watcher or a subprocess
 * would wait for ever, so each is woken.
 */
export const workers: Repair = {
  name: 'workers',
  prepare: (plan) => wakers(handleOwners(plan)).length > 0,
  child(plan) {
    for (const wake of wakers(handleOwners(plan))) wake();
  },
};
