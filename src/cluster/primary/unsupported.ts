// The settings with which a worker cannot be forked.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { packageFolder, unsupportedReason } from '../../native/load.js';
import { isReplaced, sourceOf, type Request } from './request.js';

const FLAGS: [RegExp, string][] = [
  [/^--(inspect|debug)(-brk|-wait|-brk-node)?$/, 'needs a debugger port for each worker'],
  [/^--((cpu-|heap-)?prof|perf-.*|log(file|-.*)?|trace-events?-.*)$/, 'writes a file for each process'],
  [/^--((experimental-)?permission|experimental-policy|no-addons)$/, "rules out forkall's addon"],
  [/^--(frozen-intrinsics|no-(experimental-)?require-module)$/, 'rules out watching the program load'],
  [
    /^(-[epic]|-pe|--(eval|print|interactive|check|test|run|watch|watch-path|(build-)?snapshot.*))$/,
    'runs no plain program',
  ],
  [/^--(random|hash)-seed$/, 'asks for the same numbers in every worker'],
];

const uidAtLoad = process.geteuid?.();

/** Why this worker cannot be forked, completing "since ...". */
export function findUnsupportedSetting({ spawn, flags, variables }: Request): string | undefined {
  if (unsupportedReason !== undefined) return unsupportedReason;
  if (variables.get('FORKALL_DISABLE') === '1') return 'FORKALL_DISABLE=1 is set';
  const { stdio, uid } = spawn.options;
  for (const flag of [...flags, ...(variables.get('NODE_OPTIONS')?.split(/\s+/) ?? [])]) {
    const name = flag.replaceAll('"', '').split('=')[0]!.replaceAll('_', '-');
    const [, effect] = FLAGS.find(([pattern]) => pattern.test(name)) ?? [];
    if (effect !== undefined) return `${name} ${effect}`;
  }
  const { isatty } = process.getBuiltinModule('node:tty');
  if (stdio.some((entry, at) => isReplaced(entry, at) && isatty(sourceOf(entry) ?? -1))) {
    return 'its stdio has a terminal in another place than the primary';
  }
  const user = uid ?? process.geteuid!();
  return user === 0 || isAccessibleTo(user, packageFolder())
    ? undefined
    : `user ${user} may not read forkall's files`;
}

/** A worker that cannot read our preload would fail to start. Groups and ACLs are ignored. */
function isAccessibleTo(user: number, folder: string): boolean {
  if (user === uidAtLoad) return true;
  const { uid, mode } = statSync(folder);
  const mayEnter = (mode & (uid === user ? 0o100 : 0o001)) !== 0;
  return mayEnter && (folder === '/' || isAccessibleTo(user, dirname(folder)));
}
