import { parseArgs } from 'node:util';

/** The command line's `--name value` pairs, for the names that have a default. */
export function readOptions<Name extends string>(defaults: Record<Name, string>): Record<Name, string> {
  const options = Object.fromEntries(
    Object.keys(defaults).map((name) => [name, { type: 'string' as const }]),
  );
  return { ...defaults, ...parseArgs({ options }).values };
}

export const listOf = (option: string): string[] => option.split(',').filter((item) => item !== 'none');
