import type { Socket } from 'node:net';
import { codedError } from '../../../errors.js';
import { checkInteger } from '../../../validate.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import type { Request, Results } from './protocol.js';

/** Checks the request of a diagnostic command, which lasts only for as long as its connection. */
export function diagnose(
  { command, worker, duration, port, close }: Request,
  socket: Socket,
  diagnostics: Diagnostics,
): Promise<Results['profile' | 'heap-snapshot' | 'inspect']> {
  if (worker !== undefined) checkInteger('worker', worker, 1, Number.MAX_SAFE_INTEGER);
  if (port !== undefined) checkInteger('port', port, 0, 65_535);
  if (command === 'profile') checkInteger('duration', duration, 1, 2 ** 31 - 1);
  const controller = new AbortController();
  const abort = () => controller.abort(codedError('ERR_SERVE_INTERRUPTED', 'The command has gone.'));
  socket.on('end', abort).on('close', abort);
  const caller = { socket, signal: controller.signal, worker };
  if (command === 'inspect')
    return close ? diagnostics.closeInspectors(caller) : diagnostics.openInspector(caller, port);
  if (process.platform === 'win32')
    throw codedError('ERR_SERVE_DIAGNOSTIC', 'On Windows, record this in DevTools, after "forkall inspect".');
  return command === 'profile' ? diagnostics.profile(caller, duration!) : diagnostics.snapshot(caller);
}
