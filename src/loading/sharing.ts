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
  /** Whether the program may have meant its random bytes otherwise than they are shared. */
  readonly losesSecret?: boolean;
}

/** Where the program's own source drew what may be a secret for all workers. */
export interface SecretSites {
  readonly shared: readonly string[];
  /** After a private act. */
  readonly differing: readonly string[];
  /** Too few bytes to be taken for one, or a key. */
  readonly short: readonly string[];
}

const LATER = 'To share more, do that after the rest has loaded';

const REMEDIES: Partial<Record<ActKind, string>> = {
  connection: 'To share more, load code and data before connecting',
  'worker-id': 'To share more, read it where it is used',
  pid: 'To share more, read it where it is used',
  clock: 'To share more, read it where it is used',
};

/** What a mold holds. */
export interface Shared {
  readonly sharedModules: number;
  readonly modules: number;
  readonly secrets: SecretSites;
  /** The private act before which it stopped. */
  readonly stop?: PrivateAct | undefined;
  /** Why it went past private acts, completing "as ...". */
  readonly reason?: string | undefined;
  /** It stopped before the program, because it was told to. */
  readonly onlyLibraries?: boolean;
}

/** What is shared, without advice. */
export function summarizeSharing({ sharedModules, modules, stop, reason, onlyLibraries }: Shared): string {
  if (stop === undefined && !onlyLibraries)
    return `Workers share the whole program (${count(sharedModules, 'module')})${reason ? `, as ${reason}` : ''}.`;
  if (stop === undefined)
    return `Workers share ${sharedModules} of ${count(modules, 'module')}, as --share libraries is set.`;
  const place = stop.affectsEarlierCode ? 'before the program, since' : 'where';
  const actor = showSite(stop.site) + (stop.site.caller ? ',' : '');
  return `Workers share ${sharedModules} of ${count(modules, 'module')}: the mold stopped ${place} ${actor} ${stop.what}.`;
}

export function describeSharing(shared: Shared): Sharing {
  const { sharedModules, modules, secrets, stop } = shared;
  const advice = stop ? ` ${remedyFor(stop)}, or declare it safe.` : '';
  const message = summarizeSharing(shared) + advice + describeSecrets(secrets);
  const facts = { message, sharedModules, modules, losesSecret: Object.values(secrets).flat().length > 0 };
  if (stop === undefined) return { mode: shared.onlyLibraries ? 'stopped' : 'whole', ...facts };
  return { mode: 'stopped', ...facts, kind: stop.kind, site: showSite(stop.site) };
}

/** `reason` completes "since ...". */
export function sharingNothing(reason: string): Sharing {
  const message = sentence(`Workers are spawned and share no memory, since ${reason}`);
  return { mode: 'spawned', message, sharedModules: 0, modules: 0 };
}

const remedyFor = ({ kind, affectsEarlierCode }: PrivateAct): string =>
  affectsEarlierCode ? 'To share more, do that after loading' : (REMEDIES[kind] ?? LATER);

function describeSecrets({ shared, differing, short }: SecretSites): string {
  const about = (sites: readonly string[], say: (list: string) => string) =>
    sites.length > 0 ? ` ${say(sites.join(', '))}` : '';
  return (
    about(
      shared,
      (list) =>
        `All have the random bytes drawn at ${list}, unlike under node:cluster. If they are an id or a nonce, use ` +
        'crypto.randomUUID() or --share libraries. If they are a secret, take it from the environment.',
    ) +
    about(
      differing,
      (list) =>
        `The random bytes drawn at ${list} now differ between workers: if they must not, use --share all.`,
    ) +
    about(
      short,
      (list) =>
        `What is drawn at ${list} differs between workers: if all must have it, take it from the environment, draw ` +
        '32 to 128 random bytes, or use --share all.',
    )
  );
}
