// The package.json of the application, which alone may declare the acts of other packages.
import { readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { orElse } from '../errors.js';
import { installedFolderOf } from './installed.js';

export interface Application {
  /** Its package.json, which may not exist yet. */
  readonly manifest: string;
  /** The "forkall" field of that, unchecked. */
  readonly field: unknown;
}

/** The program may change it. */
const startDirectory = orElse(() => process.cwd(), '/');

let found: Application | undefined;

/** The entry's project, or that of the working directory if the entry is an installed package's command. */
export const application = (): Application => (found ??= findProject(startFolder()));

function startFolder(): string {
  const path = resolve(startDirectory, process.argv[1] ?? '.');
  const entry = orElse(() => createRequire(path).resolve(path));
  if (entry !== undefined && installedFolderOf(entry) === undefined) return dirname(entry);
  return orElse(() => realpathSync(startDirectory), startDirectory);
}

/** A package.json with neither a name nor the field may only give the type of a folder's modules. */
function findProject(start: string): Application {
  let nearest: string | undefined;
  for (let folder = start; ; folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    const fields = orElse(() => readManifest(manifest));
    if (fields?.name !== undefined || fields?.forkall !== undefined)
      return { manifest, field: fields.forkall };
    if (fields !== undefined) nearest ??= manifest;
    if (folder === '/') return { manifest: nearest ?? join(start, 'package.json'), field: undefined };
  }
}

const readManifest = (path: string) =>
  JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, '')) as {
    name?: unknown;
    forkall?: unknown;
  } | null;
