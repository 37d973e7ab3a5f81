import { isAsyncFunction, isGeneratorFunction } from 'node:util/types';
import { checkFunction } from '../../validate.js';
import { asyncReader } from '../errors.js';

/** Refuses a function whose body would run after its section. */
export function checkReader(reader: unknown): void {
  if (typeof reader === 'function' && reader.constructor === Function) return;
  checkFunction('reader', reader);
  if (isAsyncFunction(reader) || isGeneratorFunction(reader)) throw asyncReader();
}

export function checkResult<T>(result: T): T {
  if (typeof result === 'object' && typeof (result as { then?: unknown } | null)?.then === 'function') {
    throw asyncReader();
  }
  return result;
}
