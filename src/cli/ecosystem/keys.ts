// Reads the keys of one app. Those that are never read are reported as ignored.
import { adviceOf } from '../values.js';
import { splitWords } from '../entry/words.js';
import { ecosystemError } from './file.js';

export type Fields = Record<string, unknown>;

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export class Keys {
  readonly #file: string;
  readonly #fields: Fields;
  readonly #used = new Set<string>();

  constructor(file: string, fields: Fields) {
    this.#file = file;
    this.#fields = fields;
  }

  get all(): string[] {
    return Object.keys(this.#fields);
  }

  get unused(): string[] {
    return this.all.filter((key) => !this.#used.has(key));
  }

  /** Whether a key is one of the `env_*` blocks. */
  isBlock(key: string): boolean {
    return key.startsWith('env_') && isFields(this.#fields[key]);
  }

  /** The parsed value of the first of these keys that is set. For a wrong value, `parse` throws an error that says what to give. */
  take<T>(names: string | string[], parse: (value: unknown) => T): T | undefined {
    const key = [names]
      .flat()
      .find((name) => Object.hasOwn(this.#fields, name) && this.#fields[name] != null);
    if (key === undefined) return undefined;
    this.#used.add(key);
    const value = this.#fields[key];
    try {
      return parse(value);
    } catch (error) {
      // The variables of a block may be secrets.
      const shown =
        typeof value === 'object'
          ? `"${key}"`
          : `"${key}": ${(typeof value === 'string' ? JSON.stringify(value) : String(value)).slice(0, 200)}`;
      throw ecosystemError(this.#file, `${shown} is not valid. ${adviceOf(error)}`);
    }
  }

  /** For a key that was read, but whose value has no effect. */
  markUnused(...names: string[]): void {
    for (const name of names) this.#used.delete(name);
  }
}

export function text(value: unknown): string {
  if (typeof value === 'string' && !value.includes('\0')) return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  throw new Error('Give a string or a number.');
}

export function words(value: unknown): string[] {
  return Array.isArray(value) ? value.map(text) : splitWords(text(value));
}

export function variables(value: unknown): Record<string, string> {
  if (!isFields(value)) throw new Error('Give an object of variables.');
  const entries = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([name, item]) => {
      if (!/^[^=\0]+$/.test(name) || name !== name.trim())
        throw new Error(`"${name}" cannot name a variable.`);
      if (typeof item === 'number' && Number.isFinite(item) && Math.abs(item) > Number.MAX_SAFE_INTEGER) {
        throw new Error(`${name} has more digits than a number holds. Put it in quotes.`);
      }
      return [name, typeof item === 'object' ? JSON.stringify(item) : String(item)];
    });
  return Object.fromEntries(entries) as Record<string, string>;
}
