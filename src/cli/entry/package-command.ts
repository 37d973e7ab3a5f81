// Finds a package's command where npx would. Nothing is installed.
import { closeSync, existsSync, openSync, readSync, realpathSync } from 'node:fs';
import { delimiter, dirname, extname, join, resolve } from 'node:path';
import { orElse } from '../../errors.js';
import { commandsOf, readManifest } from './manifest.js';

/** pnpm's commands, and all on Windows, are shell scripts that run the real file. */
const SHIM_TARGET = /"\$basedir\/([^"]+)" +"\$@"/;

/** The file that runs for a command. Links are not resolved, so that each load finds the current release. */
export function findCommand(directory: string, name: string): string | undefined {
  if (!/^[\w@][\w.+-]*$/.test(name)) return undefined;
  const own = Object.entries(orElse(() => commandsOf(readManifest(directory)), {}));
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
