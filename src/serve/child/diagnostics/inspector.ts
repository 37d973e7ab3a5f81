// CPU profiles, and the inspector's port.
import { setTimeout as sleep } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import { allowMoreListeners } from '../program/listener-limit.js';
import type { Output } from './output.js';

/** Not imported: most workers never need it, and it throws in a Node that was built without it. */
const inspector = () => process.getBuiltinModule('node:inspector');

const DEFAULT_PORT = 9229;

/** A session within the thread opens no port, and answers at once. */
export async function writeProfile(output: Output, duration: number, signal: AbortSignal): Promise<void> {
  const session = new (inspector().Session)();
  const post = (method: string): unknown => {
    let outcome: { error: Error | null; result: unknown } | undefined;
    session.post(method, (error, result) => (outcome = { error, result }));
    if (outcome!.error) throw outcome!.error;
    return outcome!.result;
  };
  const disconnect = () => session.disconnect();
  session.connect();
  // At once, since a fork may follow.
  signal.addEventListener('abort', disconnect);
  let profile;
  try {
    post('Profiler.enable');
    post('Profiler.start');
    await sleep(duration, undefined, { signal });
    ({ profile } = post('Profiler.stop') as { profile: object });
  } finally {
    disconnect();
  }
  await output.write(Buffer.from(JSON.stringify(profile)), signal);
}

let isOurs = false;

/** Returns its URL. */
export function openInspector(port: number | undefined): string {
  const open = inspector().url();
  if (open !== undefined) {
    if (!port || new URL(open).port === String(port)) return open;
    throw codedError('ERR_SERVE_BUSY', `Its inspector is open already, at ${open}. Close that first.`);
  }
  port ??= DEFAULT_PORT;
  inspector().open(port, '127.0.0.1');
  const url = inspector().url();
  if (url === undefined) {
    // Node has printed the cause, and throws nothing.
    inspector().close();
    throw codedError(
      'ERR_SERVE_DIAGNOSTIC',
      `It cannot listen on port ${port}, which may be in use. Give another with --port, or 0 for any.`,
    );
  }
  isOurs = true;
  // Node would not exit until the debugger has gone.
  allowMoreListeners(process, 1);
  process.on('exit', closeInspector);
  return url;
}

/** Returns the URL that it had. */
export function closeInspector(): string | undefined {
  const url = inspector().url();
  isOurs = false;
  process.off('exit', closeInspector);
  if (url !== undefined) inspector().close();
  return url;
}

export function closeOwnInspector(): void {
  if (isOurs) closeInspector();
}
