// How a task's result or error crosses to the parent.
import { isNativeError } from 'node:util/types';
import { deserialize, serialize } from 'node:v8';
import { codedError, orElse } from '../errors.js';

export type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** Structured clone keeps an error's built-in class, message, stack and cause, but not its `code` or a custom name. */
interface PackedError {
  readonly error: Error;
  readonly fields: Record<string, unknown>;
  readonly cause?: Packed;
}
type Packed = Outcome | PackedError;

const MAX_CAUSES = 10;

export function encode(outcome: Outcome): Buffer {
  try {
    return serialize('error' in outcome ? pack(outcome.error, MAX_CAUSES) : outcome);
  } catch (failure) {
    const what = 'error' in outcome ? 'What the task threw' : "The task's result";
    const why = failure instanceof Error ? failure.message : 'a getter threw.';
    const message = `${what} cannot be sent to the parent: ${why} Use only what structuredClone accepts.`;
    return serialize(pack(codedError('ERR_ISOLATE_NOT_CLONEABLE', message), 0));
  }
}

/** Returns the task's result, or throws its error. */
export function decode(bytes: Buffer): unknown {
  const packed = deserialize(bytes) as Packed;
  if ('value' in packed) return packed.value;
  throw unpack(packed);
}

/** A field that cannot be cloned, such as the socket on an HTTP error, is left out rather than hiding the error. */
function pack(thrown: unknown, causes: number): Packed {
  if (!isNativeError(thrown) && !(thrown instanceof Error)) return { error: thrown };
  const { name, message, stack, code, errors, cause } = thrown as Error & {
    code?: unknown;
    errors?: unknown;
  };
  const builtIn = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError];
  const error = new (builtIn.find((kind) => thrown instanceof kind || kind.name === name) ?? Error)(message);
  error.stack = stack;
  const named = { code, errors, name: name === error.name ? undefined : name };
  const entries = [
    ...Object.entries(thrown),
    ...Object.entries(named).filter(([, value]) => value !== undefined),
  ];
  const fields = Object.fromEntries(entries.filter(([key, value]) => key !== 'cause' && isCloneable(value)));
  const keepsCause = cause !== undefined && causes > 0 && (cause instanceof Error || isCloneable(cause));
  return keepsCause ? { error, fields, cause: pack(cause, causes - 1) } : { error, fields };
}

function unpack(packed: Exclude<Packed, { value: unknown }>): unknown {
  if (!('fields' in packed)) return packed.error;
  const { error, fields, cause } = packed;
  const define = (key: string, value: unknown, enumerable: boolean) =>
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  for (const [key, value] of Object.entries(fields)) define(key, value, key !== 'name');
  if (cause !== undefined && !('value' in cause)) define('cause', unpack(cause), false);
  return error;
}

const isCloneable = (value: unknown): boolean => orElse(() => serialize(value)) !== undefined;
