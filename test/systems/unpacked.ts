// What ./setup has unpacked.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { optional, toolsFolder } from '../helpers/tools.ts';

export const systemsFolder = join(toolsFolder, 'systems');

export const librariesOf = (folder: string): string =>
  ['usr/lib', 'lib'].map((part) => join(systemsFolder, folder, part, 'x86_64-linux-gnu')).join(':');

/** For a test's `skip` option. `group` is the argument of ./setup that brings the `paths`. */
export function lacksUnpacked(group: '' | 'arm64', ...paths: string[]): string | false {
  if (process.arch !== 'x64') return optional('needs an x86-64 machine to run the other systems on');
  const missing = paths.find((path) => !existsSync(join(systemsFolder, path)));
  return missing !== undefined && `needs ${missing}, which ${`test/systems/setup ${group}`.trim()} fetches`;
}

/** A program of a package that was unpacked into `folder`, and the environment in which it finds its libraries. */
export function unpackedProgram(folder: string, name: string): { path: string; env: NodeJS.ProcessEnv } {
  const path = ['usr/bin', 'bin'].map((part) => join(systemsFolder, folder, part, name)).find(existsSync);
  return { path: path ?? name, env: { ...process.env, LD_LIBRARY_PATH: librariesOf(folder) } };
}
