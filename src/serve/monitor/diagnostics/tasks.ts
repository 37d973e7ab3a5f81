import type { Attachment } from '../../../ipc/channel.js';
import { codedError } from '../../../errors.js';
import { sentence } from '../../../text.js';
import type { Task, TaskResult, ToMonitor } from '../../messages.js';
import type { Worker } from '../processes/worker.js';

let lastId = 0;

/** Resolves when the worker has done the task. After an abort, it rejects once the worker has given the task up. */
export function runTask(
  worker: Worker,
  task: Task,
  signal: AbortSignal,
  output?: Attachment,
): Promise<TaskResult> {
  const { process: proc } = worker;
  const id = ++lastId;
  return new Promise((resolve, reject) => {
    const cancel = () => proc.send({ type: 'cancel-task', id });
    const stopListening = (): void => {
      proc.off('message', onMessage).off('exit', onExit);
      signal.removeEventListener('abort', cancel);
    };
    const onExit = (): void => {
      stopListening();
      reject(endedError(worker));
    };
    const onMessage = (message: ToMonitor): void => {
      if (message.type !== 'task-done' || message.id !== id) return;
      stopListening();
      const { failure } = message;
      if (signal.aborted) reject(signal.reason);
      else if (failure === undefined) resolve(message);
      else reject(codedError(failure.code ?? 'ERR_SERVE_DIAGNOSTIC', `${worker.name}: ${failure.message}`));
    };
    signal.throwIfAborted();
    if (proc.exit !== undefined) return onExit();
    proc.on('message', onMessage).on('exit', onExit);
    signal.addEventListener('abort', cancel);
    proc.send({ type: 'task', id, task }, output);
  });
}

function endedError({ name, process: proc }: Worker): Error {
  return codedError('ERR_SERVE_DIAGNOSTIC', sentence(`Before it was done, ${name} ${proc.describeExit()}`));
}
