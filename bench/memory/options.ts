import { parseArgs } from 'node:util';
import { APPS, type App } from './server.ts';

/** The command line's `--name value` pairs, for the names that have a default. */
export function readOptions<Name extends string>(defaults: Record<Name, string>): Record<Name, string> {
  const options = Object.fromEntries(
    Object.keys(defaults).map((name) => [name, { type: 'string' as const }]),
  );
  return { ...defaults, ...parseArgs({ options }).values };
}

export function toApp(name: string): App {
  if (Object.hasOwn(APPS, name)) return name as App;
  throw new Error(`There is no app "${name}". Choose from ${Object.keys(APPS).join(', ')}.`);
}
