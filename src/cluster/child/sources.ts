// The files that have gone into this process, for the primary to look at before each fork.
import { lstatSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { orElse } from '../../errors.js';
import { requireCache } from '../../internals/loaded-modules.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { redirectedPaths } from '../../internals/resolved-paths.js';
import type { Aspect, Sources } from '../../loading/fingerprints.js';
import { isOurs } from '../../loading/sites.js';

/** Flags and variables that name a file which Node reads as it starts. */
const FILE_FLAG = /^--(env-file(-if-exists)?|openssl-config|experimental-config-file)(=|$)/;
const FILE_VARIABLES = ['NODE_EXTRA_CA_CERTS', 'OPENSSL_CONF', 'SSL_CERT_FILE'];

const startFiles = [
  process.execPath,
  ...process.execArgv.flatMap((flag, index, all) =>
    FILE_FLAG.test(flag) ? flag.replace(FILE_FLAG, '') || (all[index + 1] ?? []) : [],
  ),
  ...FILE_VARIABLES.flatMap((name) => process.env[name] || []),
].map((path) => resolve(path));

/** `accesses` are the paths that the program itself has looked at. */
export function listSources(accesses: ReadonlyMap<string, Aspect>): Sources {
  const files = new Map([...accesses].filter(([path]) => !/^\/(proc|sys|dev)\/(?!shm\/)/.test(path)));
  const folders = new Set<string>();
  const imported = ImportedModule.urls().filter((url) => url.startsWith('file:'));
  for (const file of [...Object.keys(requireCache()), ...imported.map((url) => fileURLToPath(url))]) {
    if (isOurs({ file })) continue;
    files.set(file, 'contents');
    const installed = file.indexOf('/node_modules/');
    // A package that is added or removed there may change what a name leads to.
    if (installed >= 0) files.set(`${file.slice(0, installed)}/node_modules`, 'contents');
    else folders.add(dirname(file));
  }
  for (const path of startFiles) files.set(path, 'contents');
  for (const folder of folders) {
    for (let above = folder; above !== dirname(above); above = dirname(above)) {
      files.set(`${above}/package.json`, 'contents');
    }
  }
  return [
    ...files,
    ...[...folders].map((folder) => [folder, 'scripts'] as const),
    ...redirectedPaths()
      .filter((path) => orElse(() => lstatSync(path).isSymbolicLink(), true))
      .map((path) => [path, 'link'] as const),
  ];
}
