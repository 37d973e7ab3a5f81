import { inspect } from 'node:util';

export type CodedError = Error & { code: string };

/** An error with a code. The message says what happened and what to do. */
export function codedError(code: string, message: string, options?: ErrorOptions): CodedError {
  return Object.assign(new Error(message, options), { code });
}

/** For an argument or option of the wrong type. `expected` completes "must be ...". */
export function invalidType(name: string, expected: string, received: unknown): CodedError {
  return Object.assign(new TypeError(complaint(name, expected, received)), { code: 'ERR_INVALID_ARG_TYPE' });
}

/** For an argument or option of the right type that is none of the accepted values. */
export function invalidValue(name: string, expected: string, received: unknown): CodedError {
  return Object.assign(new TypeError(complaint(name, expected, received)), { code: 'ERR_INVALID_ARG_VALUE' });
}

/** For a number outside its limits. */
export function outOfRange(name: string, expected: string, received: unknown): CodedError {
  return Object.assign(new RangeError(complaint(name, expected, received)), { code: 'ERR_OUT_OF_RANGE' });
}

/** For a call that may fail for ordinary reasons, such as a missing file. */
export function orElse<T, Fallback = undefined>(call: () => T, fallback?: Fallback): T | Fallback {
  try {
    return call();
  } catch {
    return fallback as Fallback;
  }
}

function complaint(name: string, expected: string, received: unknown): string {
  const shown = inspect(received, {
    depth: 0,
    maxStringLength: 60,
    maxArrayLength: 5,
    breakLength: Infinity,
  });
  return `"${name}" must be ${expected}. Received ${shown}.`;
}
