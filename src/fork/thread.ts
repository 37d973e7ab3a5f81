import { internalBinding } from '../internals/node.js';

/** As in node:worker_threads, which would load all the stream classes into a program that has no use for them. */
export function isMainThread(): boolean {
  return internalBinding<{ isMainThread: boolean }>('worker').isMainThread;
}
