// What the workers share, and why not more, in one line.
import type { ActKind } from '../repairs/packages/index.js';
import { count, sentence } from '../text.js';
import type { PrivateAct } from './watch.js';

export interface Sharing {
  readonly mode: 'whole' | 'stopped' | 'spawned';
  readonly message: string;
  readonly sharedModules: number;
  readonly modules: number;
  /** The private act before which the mold stopped. */
  readonly kind?: ActKind;
  readonly site?: string;
  /** Whether the program may count on workers having something in common that they now lack. */
  readonly losesSecret?: boolean;
}

/** Where the program's own source drew random bytes, before and after the stop. */
export interface Secrets {
  readonly shared: readonly string[];
  readonly differing: readonly string[];
}

const LATER = 'To share more, do that after the rest has loaded';

const REMEDIES: Partial<Record<ActKind, string>> = {
  connection: 'To share more, load code and data before connecting',
  'worker-id': 'To share more, read it where it is used',
  pid: 'To share more, read it where it is used',
  timer: 'To share more, set it in an atFork child hook',
};

/** `reason` completes "as ...", where private acts were passed over. */
export function sharingWhole(modules: number, secrets: Secrets, reason?: string): Sharing {
  const message = `Workers share the whole program (${count(modules, 'module')})${reason ? `, as ${reason}` : ''}.`;
  return { mode: 'whole', message: message + describeSecrets(secrets), sharedModules: modules, modules };
}

export function sharingStopped(
  stop: PrivateAct,
  sharedModules: number,
  modules: number,
  secrets: Secrets,
): Sharing {
  const { kind, site, what, reachesBack } = stop;
  const place = reachesBack ? 'before the program, since' : 'where';
  const remedy =
    (reachesBack && kind !== 'timer' ? 'To share more, do that after loading' : REMEDIES[kind]) ?? LATER;
  const doer = site.includes(', called from') ? `${site},` : site;
  const message =
    `Workers share ${sharedModules} of ${count(modules, 'module')}: the mold stopped ${place} ${doer} ${what}. ` +
    `${remedy}, or declare it safe.${describeSecrets(secrets)}`;
  return {
    mode: 'stopped',
    message,
    sharedModules,
    modules,
    kind,
    site,
    losesSecret: secrets.differing.length > 0,
  };
}

/** After a mold has preloaded more. */
export function sharingRefreshed(before: Sharing, sharedModules: number, modules: number): Sharing {
  const message = before.message
    .replace(
      /^Workers share \d+ of \d+ modules?/,
      `Workers share ${sharedModules} of ${count(modules, 'module')}`,
    )
    .replace(/^(Workers share the whole program) \(\d+ modules?\)/, `$1 (${count(sharedModules, 'module')})`);
  return { ...before, message, sharedModules, modules };
}

/** `reason` completes "since ...". */
export function sharingNothing(reason: string): Sharing {
  const message = sentence(`Workers are spawned and share no memory, since ${reason}`);
  return { mode: 'spawned', message, sharedModules: 0, modules: 0 };
}

function describeSecrets({ shared, differing }: Secrets): string {
  const same = shared.length > 0 ? ` All have the random bytes drawn at ${shared.join(', ')}.` : '';
  if (differing.length === 0) return same;
  return `${same} The random bytes drawn at ${differing.join(', ')} now differ between workers: if they must not, use --share all.`;
}
