import { codedError, type CodedError } from '../../errors.js';

export function destroyedError(): CodedError {
  return codedError(
    'ERR_EV_LOOP_DESTROYED',
    'The loop was destroyed. Make a new one, or call defaultLoop() again.',
  );
}
