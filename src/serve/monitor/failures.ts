import { codedError, type CodedError } from '../../errors.js';
import { toFailure, type Failure } from '../messages.js';
import type { ServeOptions } from '../options.js';
import { sentence, showDuration } from '../../text.js';
import { ProgramProcess } from './processes/program-process.js';

const LISTEN_ADVICE: Record<string, string> = {
  EADDRINUSE: 'Stop what uses that address, or choose another.',
  EACCES: 'Choose a port above 1023 or a folder that you may write to, or use socket activation.',
};

export function listenError({ code = 'ERR_SERVE_LOAD_FAILED', message }: Failure): CodedError {
  const advice = LISTEN_ADVICE[code] ?? 'Check the address that it passes to listen().';
  return codedError(code, `The program could not listen: ${sentence(message)} ${advice}`);
}

/** Why a mold or a worker ended before it could do its job. */
export function startFailure(proc: ProgramProcess, options: ServeOptions): CodedError {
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
  if (proc.readyAt === undefined && exit!.code === 0) return earlyEnd(proc, options);
  const when =
    proc.readyAt === undefined ? 'While it started, the program' : 'Just after its start, a worker';
  return codedError(
    'ERR_SERVE_LOAD_FAILED',
    `${sentence(`${when} ${proc.describeExit()}`)} Check that it runs under node.`,
    { cause: proc },
  );
}

function earlyEnd({ keys }: ProgramProcess, { waitReady, listens }: ServeOptions): CodedError {
  if (listens && keys.size === 0) {
    return codedError(
      'ERR_SERVE_NO_LISTEN',
      'The program ended without listening. Serve the file that calls listen(), not one that only exports the app.',
    );
  }
  const listened = listens ? 'listened, but ' : '';
  const message = waitReady
    ? `The program ${listened}had not called process.send('ready') when it had nothing left to do. Call it, or leave out --wait-ready.`
    : `The program ${listened}ended before it was ready. Check that it keeps running under node.`;
  return codedError(listens ? 'ERR_SERVE_NOT_READY' : 'ERR_SERVE_NO_LISTEN', message);
}

/** `lastCheck` is what the worker has answered to --ready-url, if it came so far. */
export function timeoutFailure(options: ServeOptions, { keys }: ProgramProcess, lastCheck?: string): Failure {
  const { startTimeout, waitReady, listens, readyUrl } = options;
  const within = `within ${showDuration(startTimeout)}`;
  const advice = 'If it needs longer, raise --start-timeout.';
  if (lastCheck !== undefined) {
    const message = `The program did not answer ${readyUrl} with 2xx ${within}: it ${lastCheck}. ${advice}`;
    return { code: 'ERR_SERVE_NOT_READY', message };
  }
  const mustListen = listens && keys.size === 0;
  const steps = [...(mustListen ? ['listen'] : []), ...(waitReady ? ["call process.send('ready')"] : [])];
  const listened = listens && !mustListen ? 'listened, but ' : '';
  const otherwise = mustListen ? ' If it never listens, add --no-listen.' : '';
  return {
    code: 'ERR_SERVE_START_TIMEOUT',
    message: `The program ${listened}did not ${steps.join(' and ') || 'finish loading'} ${within}. ${advice}${otherwise}`,
  };
}

/** The process whose end an error of `startFailure` reports, if the program or a signal ended it. */
export const failedProcess = (error: unknown): ProgramProcess | undefined =>
  (error as Error).cause instanceof ProgramProcess ? ((error as Error).cause as ProgramProcess) : undefined;

/** From outside, as for lack of memory: the monitor notes its reason before it kills. */
export const wasKilled = (proc: ProgramProcess | undefined): boolean =>
  proc?.exit?.signal === 'SIGKILL' && proc.failure === undefined;

/** False where the new code fails in a way that the old, by holding a lock or a port, cannot have caused. */
export function mayBeConflict(error: unknown): boolean {
  const { code = '' } = toFailure(error);
  const failure = failedProcess(error)?.failure;
  if (failure?.name === 'SyntaxError' || failure?.code?.endsWith('MODULE_NOT_FOUND')) return false;
  return /^(?:EADDRINUSE|ERR_SERVE_(?:LOAD_FAILED|NO_LISTEN|START_TIMEOUT))$/.test(code);
}

export function stoppingError(): CodedError {
  return codedError('ERR_SERVE_STOPPING', 'The service is stopping.');
}
