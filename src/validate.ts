import { invalidType, invalidValue, outOfRange } from './errors.js';

/** Checks that `value` is an options object, and refuses keys outside `known`: they are usually typing errors. */
export function checkOptions(name: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw invalidType(name, 'an object', value);
  }
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw invalidValue(name, `an object with keys among ${known.join(', ')}`, unknown);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw invalidType(name, 'a function', value);
}

export function checkBoolean(name: string, value: unknown): void {
  if (typeof value !== 'boolean') throw invalidType(name, 'true or false', value);
}

export function checkString(name: string, value: unknown): void {
  if (typeof value !== 'string') throw invalidType(name, 'a string', value);
}

export function checkOneOf(name: string, value: unknown, choices: readonly string[]): void {
  if (choices.includes(value as string)) return;
  throw invalidValue(name, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

export function checkInteger(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (typeof value !== 'number') throw invalidType(name, 'a number', value);
  if (!Number.isInteger(value) || value < min || value > max) {
    throw outOfRange(name, `an integer from ${min} to ${max}`, value);
  }
}

/** A time in milliseconds: zero or more, Infinity included. */
export function checkDuration(name: string, value: unknown): void {
  if (typeof value !== 'number') throw invalidType(name, 'a number of milliseconds', value);
  if (!(value >= 0)) throw outOfRange(name, 'zero or more milliseconds', value);
}
