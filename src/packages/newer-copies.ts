import type { Finding } from '../fork/repair.js';
import { loadedModules } from '../internals/loaded-modules.js';
import { packageOf } from './installed.js';
import { isNewerThan, type KnownPackage } from './known-package.js';

/** Names each loaded copy of a package that is newer than its repair, and may keep state where that does not look. */
export function newerCopies({ name, tested, keepsRandomState }: KnownPackage): Finding[] {
  const newest = tested.at(-1)!;
  const copies = new Set(loadedModules(/\/node_modules\//).map(({ file }) => packageOf(file)));
  return [...copies].flatMap((copy): Finding[] => {
    if (copy?.version === undefined || !isNewerThan(copy.version, newest)) return [];
    if (copy.name !== name && !copy.folder.endsWith(`/node_modules/${name}`)) return [];
    const risk = keepsRandomState
      ? 'Its random values may repeat in children'
      : 'Its repair may miss something';
    return [
      {
        kind: keepsRandomState ? 'randomness' : 'package',
        severity: 'warning',
        subject: `${name} ${copy.version} in ${copy.folder}/ is newer than ${name} ${newest}, the last that forkall knows`,
        advice: `${risk}. Update forkall, or load ${name} after the fork.`,
      },
    ];
  });
}
