// The settings of a release under which its processes cannot load the addon, or even forkall's own files.
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { orElse } from '../../../errors.js';
import { findEntry } from '../../../loading/entry.js';

export interface Limits {
  /** Why its workers must be spawned, completing "since ...". */
  readonly noFork: string | undefined;
  /** Node's permission model is on. */
  readonly hasPermissions: boolean;
}

export function findLimits(nodeFlags: readonly string[], env: NodeJS.ProcessEnv): Limits {
  const names = [...(env.NODE_OPTIONS?.split(/\s+/) ?? []), ...nodeFlags].map((flag) =>
    flag.replaceAll('"', '').split('=')[0]!.replaceAll('_', '-'),
  );
  const permission = names.find((name) => /^--(experimental-)?permission$/.test(name));
  const flag = permission ?? names.find((name) => name === '--no-addons');
  const disabled = env.FORKALL_DISABLE === '1' ? 'FORKALL_DISABLE=1 is set' : undefined;
  return {
    noFork: flag === undefined ? disabled : `${flag} rules out forkall's addon`,
    hasPermissions: permission !== undefined,
  };
}

/** Lets a worker read forkall's code, and the entry, as Node does for the one that it is given. */
export function flagsToStart(dist: string, entry: string): string[] {
  const entries = orElse(() => [realpathSync(findEntry(entry))], []);
  return [join(dist, '*'), join(dist, '../package.json'), ...entries].map(
    (path) => `--allow-fs-read=${path}`,
  );
}
