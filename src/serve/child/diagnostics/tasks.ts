// Does what `forkall profile`, `heap-snapshot` and `inspect` ask of this worker.
import { codedError } from '../../../errors.js';
import { addRepair } from '../../../fork/registry.js';
import type { Attachment } from '../../../ipc/channel.js';
import { toFailure, type Task, type TaskResult, type ToProgram } from '../../messages.js';
import { tellMonitor } from '../program/link.js';
import { setShedding } from '../worker/traffic.js';
import { closeInspector, closeOwnInspector, openInspector, writeProfile } from './inspector.js';
import { Output } from './output.js';
import { snapshotInFork } from './snapshot-fork.js';
import { snapshotInPlace } from './snapshot.js';

const running = new Map<number, AbortController>();

export function onTaskMessage(
  message: ToProgram & { type: 'task' | 'cancel-task' | 'resume' },
  attachment: Attachment,
): void {
  if (message.type === 'resume') return setShedding(false);
  const { id } = message;
  const reply = (result: TaskResult) => tellMonitor({ type: 'task-done', id, ...result });
  if (message.type === 'cancel-task') return running.has(id) ? running.get(id)!.abort() : reply({});
  const controller = new AbortController();
  running.set(id, controller);
  // A child that the program forks meanwhile is not to go on with the task.
  const removeRepair = addRepair({ name: 'diagnostic-task', child: () => controller.abort() });
  void run(message.task, attachment, controller.signal)
    .catch((error: unknown) => ({ failure: toFailure(controller.signal.reason ?? error) }))
    .then((result) => {
      removeRepair();
      running.delete(id);
      reply(result);
    });
}

/** Before this worker forks a mold, which must inherit no profiler and no inspector. */
export function endTasks(): void {
  const reason = codedError('ERR_SERVE_DIAGNOSTIC', 'It was needed to fork a mold. Try again.');
  for (const controller of running.values()) controller.abort(reason);
  closeOwnInspector();
}

async function run(task: Task, attachment: Attachment, signal: AbortSignal): Promise<TaskResult> {
  if (task.kind === 'open-inspector') return { url: openInspector(task.port) };
  if (task.kind === 'close-inspector') return { url: closeInspector() };
  const output = new Output(attachment);
  try {
    if (task.kind === 'snapshot-in-fork') return { noFork: await snapshotInFork(output, signal) };
    if (task.kind === 'profile') await writeProfile(output, task.duration, signal);
    else await snapshotInPlace(output, task.sheds, signal);
    return {};
  } finally {
    output.close();
  }
}
