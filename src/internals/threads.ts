import type { MessagePort } from 'node:worker_threads';
import { internalBinding, loadedInternalModule, unknownRuntime } from './node.js';

/** As in node:worker_threads, which would load all the stream classes into a program that has no use for them. */
export function isMainThread(): boolean {
  return internalBinding<{ isMainThread: boolean }>('worker').isMainThread;
}

interface WorkerIo {
  kWaitingStreams?: symbol;
  messageTypes?: { STDIO_WANTS_MORE_DATA?: string };
}

/** Returns a function for each Worker of this thread that makes it run some JavaScript, to no effect. */
export function wakersOfWorkers(owners: object[]): (() => void)[] {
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

export const hasWorkers = (owners: object[]): boolean => wakersOfWorkers(owners).length > 0;

function ownPort(): object | undefined {
  return internalBinding<{ getEnvMessagePort(): object }>('worker').getEnvMessagePort();
}
