// The files that have gone into a mold, for its supervisor to look at before each fork.
import { realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { orElse } from '../errors.js';
import { redirectedPaths } from '../internals/resolved-paths.js';
import { installedFolderOf } from '../packages/installed.js';
import { declaringFiles } from '../packages/safe-acts.js';
import { statusOf, takeFingerprint, type Fingerprints } from './fingerprints.js';

export interface Inputs {
  /** What the program has read, looked for, made or holds open. */
  readonly data: Fingerprints;
  /** The modules of the release, and the links on the way to them. */
  readonly code: Fingerprints;
}

/** Flags and variables that name a file which Node reads as it starts. */
const FILE_FLAG = /^--(env-file(-if-exists)?|openssl-config|experimental-config-file)(=|$)/;
const FILE_VARIABLES = ['NODE_EXTRA_CA_CERTS', 'OPENSSL_CONF', 'SSL_CERT_FILE'];

const startFiles = [
  ...process.execArgv.flatMap((flag, index, all) =>
    FILE_FLAG.test(flag) ? flag.replace(FILE_FLAG, '') || (all[index + 1] ?? []) : [],
  ),
  ...FILE_VARIABLES.flatMap((name) => process.env[name] || []),
].map((path) => takeFingerprint(resolve(path), 'contents'));

/** A JSON file of the program's holds settings, also where it is loaded as a module. */
export const isDataModule = (file: string): boolean =>
  file.endsWith('.json') && installedFolderOf(file) === undefined;

/** `seen` is what the mold's watch has seen of files, and `modules` is all that the program loads. */
export function listInputs(seen: Fingerprints, modules: readonly string[]): Inputs {
  const scripts = new Set(modules.filter((file) => !isDataModule(file)));
  // A loader such as tsx reads a module as any other file.
  const data = [...startFiles, ...seen.filter(([path]) => !scripts.has(path))];
  const code = [process.execPath, ...declaringFiles(), ...scripts].map((file) =>
    takeFingerprint(file, 'contents'),
  );
  const reached = withFolders(scripts);
  for (const path of redirectedPaths()) {
    if (statusOf(path, 'link')?.isSymbolicLink() === false) continue;
    const leadsToCode = orElse(() => reached.has(realpathSync.native(path)), true);
    (leadsToCode ? code : data).push(takeFingerprint(path, 'link'));
  }
  return { data, code };
}

/** These files, and the folders above them. */
function withFolders(files: Iterable<string>): Set<string> {
  const paths = new Set(files);
  for (const path of paths) paths.add(dirname(path));
  return paths;
}
