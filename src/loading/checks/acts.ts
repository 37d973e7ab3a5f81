// Findings for the private acts that leave nothing to inspect, such as a random draw.
import { registry } from '../../fork/registry.js';
import type { Finding } from '../../fork/repair.js';
import { isRepairedPackage, type ActKind } from '../../packages/index.js';
import { describeSite, packageOf, showSite, type Origin } from '../sites.js';
import type { PrivateAct } from '../watch.js';

type Verdict = Pick<Finding, 'severity' | 'advice'>;

const AGAIN = 'in an atFork child hook, or build its owner with forkAware.';

const BYTES: Verdict = {
  severity: 'warning',
  advice:
    'Every child gets the same bytes. That suits a shared secret, but ids and nonces made from them will repeat: ' +
    'draw them again in an atFork child hook, or build their owner with forkAware.',
};

// Mostly for keys that only have to be unique within a process.
const MATH_RANDOM: Verdict = {
  severity: 'info',
  advice: 'Every child gets the same value. If it has to differ, draw it again in an atFork child hook.',
};

const OTHERS: Partial<Record<ActKind, Verdict>> = {
  pid: { severity: 'warning', advice: `A copy of it is wrong in every child. Read it again ${AGAIN}` },
  usage: {
    severity: 'info',
    advice: `A child's CPU time and uptime start from zero. Read them again ${AGAIN}`,
  },
  addon: {
    severity: 'info',
    advice: 'What it keeps in its own memory, such as a random generator, is copied.',
  },
  file: { severity: 'info', advice: 'Every child takes that file for its own.' },
  clock: {
    severity: 'info',
    advice: `In a child forked later, that time is long past, as is any deadline worked out from it. Read it ${AGAIN}`,
  },
};

const findings = new Map<string, Finding>();

let listener: ((act: PrivateAct, origin: Origin) => void) | undefined;

/** For the doctor, which hears of each act just before it happens. */
export function listenToActs(onAct: typeof listener): void {
  listener = onAct;
}

/** Records an act, unless children will make it again. */
export function noteAct(act: PrivateAct, origin?: Origin): void {
  if (origin) listener?.(act, origin);
  if (origin && registry().isInsideFactory) return;
  const finding = describe(act, origin);
  if (finding !== undefined && findings.size < 100) findings.set(finding.subject, finding);
}

/** Empty unless the program was watched while it loaded. */
export function inspectActs(): Finding[] {
  return Array.from(findings.values(), (finding) => ({ ...finding }));
}

function describe(act: PrivateAct, origin: Origin | undefined): Finding | undefined {
  const { kind, what, reads } = act;
  const site = showSite(act.site);
  if (kind === 'worker-id' && reads !== undefined) {
    return {
      kind,
      severity: 'warning',
      subject: `${reads} was read while the program loaded, by ${site}`,
      advice:
        'There is no worker yet, so it names none. Read it where it is used, or in an atFork child hook.',
    };
  }
  if (kind !== 'random')
    return OTHERS[kind] && { kind, subject: `${site} ${what} while loading`, ...OTHERS[kind] };
  const name = origin?.actor && packageOf(origin.actor.file);
  if (name !== undefined && isRepairedPackage(name)) return undefined;
  const actor = name ?? describeSite(origin?.stack ?? []) ?? site;
  return reads === 'Math.random'
    ? { kind, subject: `${actor} called Math.random while loading`, ...MATH_RANDOM }
    : { kind, subject: `${actor} drew random bytes while loading`, ...BYTES };
}
