import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Finding } from '../../fork/repair.js';
import { watchModules } from '../../internals/loaded-modules.js';

/** Warns of each loaded copy of a package that is newer than its repair, and may keep state where that does not look. */
export function newerCopies(name: string, newestMajor: number): Finding[] {
  const folder = new RegExp(`^.*/node_modules/${name}/(?!.*node_modules/)`);
  const folders = watchModules(folder)().map(({ file }) => {
    const found = folder.exec(file)![0];
    return found.startsWith('file:') ? fileURLToPath(found) : found;
  });
  return [...new Set(folders)].flatMap((path): Finding[] => {
    const version = versionIn(path);
    if (!(Number.parseInt(version) > newestMajor)) return [];
    return [
      {
        kind: 'randomness',
        severity: 'warning',
        subject: `${name} ${version} in ${path} is newer than ${name} ${newestMajor}, the last that forkall knows`,
        advice: `Its random values may repeat in children. Update forkall, or load ${name} after the fork.`,
      },
    ];
  });
}

function versionIn(folder: string): string {
  try {
    return String(
      (JSON.parse(readFileSync(`${folder}package.json`, 'utf8')) as { version?: unknown }).version,
    );
  } catch {
    return '';
  }
}
