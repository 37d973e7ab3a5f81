import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { root } from './nodes.ts';

/** Where scripts/setup unpacks what the machine lacks. */
export const toolsFolder = join(root, '.tools');

export function findProgram(name: string): string | undefined {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** For a test's `skip` option: why it cannot run, or false if all of the programs are there. */
export function lacks(...programs: string[]): string | false {
  const missing = programs.filter((name) => !findProgram(name));
  if (missing.length === 0) return false;
  const source = missing.includes('mongod') ? 'conda-forge through micromamba' : 'Debian through apt-get';
  return `needs ${missing.join(' and ')}, which scripts/setup fetches from ${source}`;
}

export const OPTIONAL = ' (optional)';

/** In CI a skipped test is a failure, unless its reason comes from here: for what scripts/setup cannot provide. */
export const optional = (reason: string): string => reason + OPTIONAL;
