// What the workers share, and why not more, in one line.
import type { ActKind } from '../packages/index.js';
import { count, sentence } from '../text.js';
import { showSite } from './sites.js';
import type { PrivateAct } from './watch.js';

/** For the log and the status. */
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

/** What a mold holds. */
export interface Shared {
  readonly sharedModules: number;
  readonly modules: number;
  readonly secrets: Secrets;
  /** The private act before which it stopped. */
  readonly stop?: PrivateAct | undefined;
  /** Why it went past private acts, completing "as ...". */
  readonly reason?: string | undefined;
}

/** What is shared, without advice. */
export function summarizeSharing({ sharedModules, modules, stop, reason }: Shared): string {
  if (stop === undefined)
    return `Workers share the whole program (${count(sharedModules, 'module')})${reason ? `, as ${reason}` : ''}.`;
  const place = stop.affectsEarlierCode ? 'before the program, since' : 'where';
  const actor = showSite(stop.site) + (stop.site.caller ? ',' : '');
  return `Workers share ${sharedModules} of ${count(modules, 'module')}: the mold stopped ${place} ${actor} ${stop.what}.`;
}

export function describeSharing(shared: Shared): Sharing {
  const { sharedModules, modules, secrets, stop } = shared;
  const advice = stop ? ` ${remedyFor(stop)}, or declare it safe.` : '';
  const message = summarizeSharing(shared) + advice + describeSecrets(secrets);
  if (stop === undefined) return { mode: 'whole', message, sharedModules, modules };
  const losesSecret = secrets.differing.length > 0;
  return {
    mode: 'stopped',
    message,
    sharedModules,
    modules,
    kind: stop.kind,
    site: showSite(stop.site),
    losesSecret,
  };
}

/** `reason` completes "since ...". */
export function sharingNothing(reason: string): Sharing {
  const message = sentence(`Workers are spawned and share no memory, since ${reason}`);
  return { mode: 'spawned', message, sharedModules: 0, modules: 0 };
}

function remedyFor({ kind, affectsEarlierCode }: PrivateAct): string {
  return (
    (affectsEarlierCode && kind !== 'timer' ? 'To share more, do that after loading' : REMEDIES[kind]) ??
    LATER
  );
}

function describeSecrets({ shared, differing }: Secrets): string {
  const same = shared.length > 0 ? ` All have the random bytes drawn at ${shared.join(', ')}.` : '';
  if (differing.length === 0) return same;
  return `${same} The random bytes drawn at ${differing.join(', ')} now differ between workers: if they must not, use --share all.`;
}
