import { codedError, type CodedError } from '../errors.js';
import { MAX_READERS } from './readers/layout.js';

export function disposed(what: string): CodedError {
  return codedError('ERR_RCU_DISPOSED', `This ${what} has been disposed of, and cannot be used again.`);
}

export function deadlock(call: string): CodedError {
  return codedError(
    'ERR_RCU_DEADLOCK',
    `${call} waits for a grace period, which cannot end while this thread is inside a read section. Call it after the section.`,
  );
}

export function inSection(call: string): CodedError {
  return codedError(
    'ERR_RCU_IN_SECTION',
    `${call} would leave this thread's open read section unprotected. Call it after the section.`,
  );
}

export function unbalanced(): CodedError {
  return codedError(
    'ERR_RCU_UNBALANCED',
    'readUnlock() was called outside a read section. Call it once for each readLock().',
  );
}

export function tooManyReaders(): CodedError {
  return codedError(
    'ERR_RCU_TOO_MANY_READERS',
    `An Rcu has room for ${MAX_READERS} reading threads, those of a child being forked included, and it is full. End or unregister some.`,
  );
}

export function asyncReader(): CodedError {
  return codedError(
    'ERR_RCU_ASYNC_READER',
    'A reader must finish before it returns: the section ends then. Copy what you need inside it, and await or yield outside.',
  );
}

/** For what only debug mode looks for. */
export function misuse(message: string): CodedError {
  return codedError('ERR_RCU_MISUSE', message);
}
