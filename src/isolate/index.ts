import '../repairs/index.js';
import { invalidType } from '../errors.js';
import { checkSupported } from '../native/load.js';
import { checkDuration, checkFunction, checkOptions } from '../validate.js';
import { Isolation } from './isolation.js';

export interface IsolateOptions {
  /** In milliseconds from the call. Then the child is killed. No limit by default. */
  timeout?: number | undefined;
  /** Kills the child, and rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/**
 * Runs `task` in a child process, on a snapshot of the heap, while this process goes on. Its result or error comes back
 * by structured clone. The snapshot is taken during the call, unless the fork has to wait.
 */
export async function isolate<T>(task: () => T | Promise<T>, options: IsolateOptions = {}): Promise<T> {
  checkFunction('task', task);
  checkOptions('options', options, ['timeout', 'signal']);
  const { timeout = Infinity, signal } = options;
  checkDuration('options.timeout', timeout);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidType('options.signal', 'an AbortSignal', signal);
  }
  checkSupported();
  signal?.throwIfAborted();
  return (await new Isolation(timeout, signal).run(task)) as T;
}
