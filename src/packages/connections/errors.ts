import type { EventEmitter } from 'node:events';
import { codedError, type CodedError } from '../../errors.js';

/** `what` starts the sentence. */
export function disconnectedError(what: string): CodedError {
  return codedError(
    'ERR_FORK_DISCONNECTED',
    `${what} belongs to the parent, and this forked child is cut off from it. ` +
      'Make it with forkAware({ create }), so that each process gets its own.',
  );
}

/** Gives a destroyed stream's writes an error that says why. Where nobody would hear it, it is a warning. */
export function refuseWrites(stream: EventEmitter, makeError: () => Error): void {
  const write = (...args: unknown[]): boolean => {
    const callback = args.find((argument) => typeof argument === 'function');
    const error = makeError();
    process.nextTick(() => {
      callback?.(error);
      if (stream.listenerCount('error') > 0) stream.emit('error', error);
      else if (callback === undefined) process.emitWarning(error);
    });
    return false;
  };
  // Node's Socket.connect() puts the prototype's `write` back, so the socket can be used again.
  Object.defineProperty(stream, 'write', { value: write, writable: true, configurable: true });
}
