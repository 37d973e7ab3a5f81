// A worker of node:cluster runs the code that is there when it starts, so it also matters where a name would lead now.
import { dirname } from 'node:path';
import { takeFingerprint, type Fingerprints } from '../../loading/fingerprints.js';

/** Of the folders and the package.json files around these modules. */
export function fingerprintResolution(modules: Fingerprints): Fingerprints {
  const paths = new Set<string>();
  const folders = new Set<string>();
  for (const [file, aspect] of modules) {
    const installed = file.indexOf('/node_modules/');
    if (aspect !== 'contents' || file === process.execPath) continue;
    if (installed >= 0) paths.add(`${file.slice(0, installed)}/node_modules`);
    else folders.add(dirname(file));
  }
  for (const folder of folders) {
    for (let above = folder; above !== dirname(above); above = dirname(above))
      paths.add(`${above}/package.json`);
  }
  return [
    ...Array.from(paths, (path) => takeFingerprint(path, 'contents')),
    ...Array.from(folders, (folder) => takeFingerprint(folder, 'scripts')),
  ];
}
