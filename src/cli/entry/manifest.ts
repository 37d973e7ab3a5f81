// package.json, and the files that lie beside it or above it.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export interface Manifest {
  name?: string;
  version?: string;
  bin?: string | Record<string, string>;
  scripts?: Record<string, string>;
  config?: object;
  engines?: object;
  workspaces?: string[] | { packages?: string[] };
  packageManager?: string;
}

/** Of a file that exists. As the package managers read it, a stray byte does no harm. */
export const readText = (path: string): string => readFileSync(path, 'utf8').trim();

/** Empty if the folder has none. */
export function readManifest(directory: string): Manifest {
  const path = join(directory, 'package.json');
  try {
    return { ...(existsSync(path) && (JSON.parse(readText(path)) as Manifest)) };
  } catch (cause) {
    throw new Error(`${path} cannot be read as JSON in UTF-8: ${(cause as Error).message}`, { cause });
  }
}

/** The files of the package's own commands, by name. */
export function commandsOf({ bin, name = '' }: Manifest): Record<string, string> {
  return typeof bin === 'string' ? { [basename(name)]: bin } : (bin ?? {});
}

/** A folder, and those above it. Links are kept for as long as they lead through the same folders. */
export function upwards(directory: string): string[] {
  const [parent, realParent] = [dirname(directory), dirname(realpathSync(directory))];
  if (parent === directory) return [directory];
  return [directory, ...upwards(realpathSync(parent) === realParent ? parent : realParent)];
}

/** The nearest folder that has such a file. */
export function findUp(directory: string, file: string): string | undefined {
  return upwards(directory).find((folder) => existsSync(join(folder, file)));
}
