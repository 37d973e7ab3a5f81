import { codedError, type CodedError } from '../../errors.js';
import type { Failure } from '../messages.js';
import type { ServeOptions } from '../options.js';
import { sentence, showDuration } from '../../text.js';
import type { ProgramProcess } from './processes/program-process.js';

const LISTEN_ADVICE: Record<string, string> = {
  EADDRINUSE: 'Stop what uses that address, or choose another.',
  EACCES: 'Choose a port above 1023 or a folder that you may write to, or use socket activation.',
};

export function listenError({ code = 'ERR_SERVE_LOAD_FAILED', message }: Failure): CodedError {
  const advice = LISTEN_ADVICE[code] ?? 'Check the address that it passes to listen().';
  return codedError(code, `The program could not listen: ${sentence(message)} ${advice}`);
}

/** Why a mold or a worker ended before it could do its job. */
export function startFailure(proc: ProgramProcess): CodedError {
  const { failure, listenFailure, exit } = proc;
  const neverListened = failure?.code === 'ERR_SERVE_START_TIMEOUT' && proc.keys.size === 0;
  if (listenFailure && (neverListened || (failure?.code ?? listenFailure.code) === listenFailure.code)) {
    return listenError(listenFailure);
  }
  if (failure?.code?.startsWith('ERR_SERVE_')) return codedError(failure.code, failure.message);
  if (failure?.code === 'ERR_FORK_REFUSED') {
    return codedError(failure.code, `${failure.message} Or add --no-fork, which spawns the workers.`);
  }
  if (proc.pid === undefined) {
    return codedError(failure?.code ?? 'ERR_SERVE_LOAD_FAILED', sentence(`A process ${proc.describeExit()}`));
  }
  if (proc.readyAt === undefined && exit!.code === 0) {
    return codedError(
      'ERR_SERVE_NO_LISTEN',
      'The program ended without listening. Serve the file that calls listen(), not one that only exports the app.',
    );
  }
  const when =
    proc.readyAt === undefined ? 'While it started, the program' : 'Just after its start, a worker';
  return codedError(
    'ERR_SERVE_LOAD_FAILED',
    `${sentence(`${when} ${proc.describeExit()}`)} Check that it runs under node.`,
  );
}

export function timeoutFailure({ startTimeout, waitReady, listens }: ServeOptions): Failure {
  const steps = [...(listens ? ['listen'] : []), ...(waitReady ? ["call process.send('ready')"] : [])];
  const otherwise = listens ? ' If it never listens, add --no-listen.' : '';
  return {
    code: 'ERR_SERVE_START_TIMEOUT',
    message:
      `The program did not ${steps.join(' and ') || 'load'} within ${showDuration(startTimeout)}. ` +
      `If it needs longer, raise --start-timeout.${otherwise}`,
  };
}

export function stoppingError(): CodedError {
  return codedError('ERR_SERVE_STOPPING', 'The service is stopping.');
}
