// Reads the keys of one app. Those that are never read are reported as ignored.
import { adviceOf, parseSwitch } from '../values.js';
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

  /**
   * The parsed value of the first of these keys that is set, in this spelling or in camelCase. For a wrong value,
   * `parse` throws an error that says what to give.
   */
  take<T>(names: string | string[], parse: (value: unknown) => T): T | undefined {
    const present = spellings(names).filter((name) => Object.hasOwn(this.#fields, name));
    for (const name of present) this.#used.add(name);
    const key = present.find((name) => isSet(name, this.#fields[name]));
    if (key === undefined) return undefined;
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
    for (const name of spellings(names)) this.#used.delete(name);
  }
}

function spellings(names: string | string[]): string[] {
  const camelCase = (name: string) => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return [names].flat().flatMap((name) => (name.startsWith('env_') ? name : [name, camelCase(name)]));
}

/** To pm2, zero, false and an empty string mean the default. Only "instances" has a meaning for zero. */
function isSet(key: string, value: unknown): boolean {
  return Boolean(value) || (key === 'instances' && value === 0);
}

export function text(value: unknown): string {
  if (typeof value === 'string' && !value.includes('\0')) return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  throw new Error('Give a string or a number.');
}

export const isOn = (value: unknown): boolean => parseSwitch(text(value));

/** pm2 is no shell: it takes off only quotes that enclose a whole word, so --name="a b" keeps them. */
export function words(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(text);
  const found = text(value).match(/(?:[^\s"'=]+=)?(?:"[^"]*"|'[^']*')|\S+/g) ?? [];
  return found.map((word) => word.replace(/^(["'])(.*)\1$/s, '$2')).filter((word) => word.trim() !== '');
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
