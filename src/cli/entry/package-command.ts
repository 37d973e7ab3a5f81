// Finds a package's command where npx would. Nothing is installed.
import { closeSync, existsSync, openSync, readFileSync, readSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, extname, join, resolve } from 'node:path';
import { orElse } from '../../errors.js';

export interface Manifest {
  name?: string;
  bin?: string | Record<string, string>;
  scripts?: Record<string, string>;
}

/** pnpm's commands, and all on Windows, are shell scripts that run the real file. */
const SHIM_TARGET = /"\$basedir\/([^"]+)" +"\$@"/;

/** The file that runs for a command. Links are not resolved, so that each load finds the current release. */
export function findCommand(directory: string, name: string): string | undefined {
  if (!/^[\w@][\w.+-]*$/.test(name)) return undefined;
  const { bin, name: project = '' } = readManifest(directory);
  const own = Object.entries(typeof bin === 'string' ? { [basename(project)]: bin } : (bin ?? {}));
  const candidates = [
    ...own.filter(([command]) => command === name).map(([, file]) => resolve(directory, file)),
    ...[...commandFolders(directory), ...(process.env.PATH ?? '').split(delimiter)].map((folder) =>
      resolve(directory, folder, name),
    ),
  ];
  for (const path of candidates) {
    const head = readHead(path);
    if (head === undefined) continue;
    if (/^#!.*\bnode\b/.test(head) || /^\.[cm]?js$/.test(extname(realpathSync(path)))) return path;
    const target = SHIM_TARGET.exec(head)?.[1];
    if (target !== undefined) return resolve(dirname(path), target);
  }
  return undefined;
}

/** What npx and npm's scripts put before the PATH. */
export function commandFolders(directory: string): string[] {
  const parent = dirname(directory);
  const folder = join(directory, 'node_modules', '.bin');
  return [...(existsSync(folder) ? [folder] : []), ...(parent === directory ? [] : commandFolders(parent))];
}

export function readManifest(directory: string): Manifest {
  return {
    ...orElse(() => JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8').trim()) as Manifest),
  };
}

function readHead(path: string): string | undefined {
  let fd: number | undefined;
  try {
    const buffer = Buffer.alloc(16_384);
    return buffer.toString('utf8', 0, readSync((fd = openSync(path, 'r')), buffer));
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
