// Where a user's services have their control sockets.
import { lstatSync, mkdirSync, mkdtempSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codedError, orElse } from '../../../errors.js';

/** A path for this monitor's socket, in a folder that is the user's alone and is made if need be. */
export function newSocketPath(): string {
  const preferred = defaultFolder();
  // If something else has its name, or nothing can be made here, mkdtemp reports that.
  orElse(() => mkdirSync(preferred, { recursive: true, mode: 0o700 }));
  // Anyone can take the default name first, but nobody can guess a random one.
  const folder = isPrivate(preferred) ? preferred : (privateFolders()[0] ?? mkdtempSync(`${preferred}-`));
  // Not the pid alone: containers that share the folder are all PID 1.
  return join(folder, `${process.pid}-${Date.now().toString(36)}.sock`);
}

export function socketPaths(): string[] {
  return privateFolders().flatMap((folder) => list(folder));
}

/** The default folder, if it is this user's but cannot be trusted. */
export function exposedFolder(): string | undefined {
  const folder = defaultFolder();
  return lstatSync(folder, { throwIfNoEntry: false })?.uid === process.getuid!() && !isPrivate(folder)
    ? folder
    : undefined;
}

function privateFolders(): string[] {
  const preferred = defaultFolder();
  return [preferred, ...list(tmpdir()).filter((path) => path.startsWith(`${preferred}-`))].filter(isPrivate);
}

function defaultFolder(): string {
  const uid = process.getuid?.();
  if (uid !== undefined) return join(tmpdir(), `forkall-${uid}`);
  throw codedError(
    'ERR_SERVE_CONTROL',
    'This system has no private folder for sockets. Name one with --control.',
  );
}

function isPrivate(folder: string): boolean {
  const status = orElse(() => lstatSync(folder));
  return status?.isDirectory() === true && status.uid === process.getuid!() && (status.mode & 0o077) === 0;
}

function list(folder: string): string[] {
  return orElse(() => readdirSync(folder).map((name) => join(folder, name)), []);
}
