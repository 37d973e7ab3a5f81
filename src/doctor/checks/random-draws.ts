import type { Finding } from '../../fork/repair.js';
import { isRepairedPackage } from '../../repairs/randomness/index.js';
import { describeSite, isForkAware, isNodes, isOurs, packageOf, type Frame } from '../sites.js';

type Source = 'crypto' | 'Math.random';

const KINDS: Record<Source, Pick<Finding, 'severity' | 'advice'> & { drew: string }> = {
  crypto: {
    drew: 'drew random bytes',
    severity: 'warning',
    advice:
      'Every child gets the same bytes. That suits a shared secret, but ids and nonces made from them will repeat: ' +
      'draw them again in an atFork child hook, or build their owner with forkAware.',
  },
  // Mostly for keys that only have to be unique within a process.
  'Math.random': {
    drew: 'called Math.random',
    severity: 'info',
    advice: 'Every child gets the same value. If it has to differ, draw it again in an atFork child hook.',
  },
};

const draws = new Map<string, Finding>();

/** Records a draw, unless children will make it again: in a repaired package, a forkAware factory or Node itself. */
export function noteDraw(source: Source, stack: readonly Frame[]): void {
  const caller = stack.find(
    (frame) => !isTracking(frame) && !/^node:(crypto|internal\/util)$/.test(frame.file),
  );
  if (caller === undefined || isNodes(caller) || isOurs(caller) || isForkAware(stack)) return;
  const name = packageOf(caller.file);
  if (name !== undefined && (name === 'forkall' || isRepairedPackage(name))) return;
  const { drew, severity, advice } = KINDS[source];
  const subject = `${name ?? describeSite(stack)} ${drew} while loading`;
  draws.set(subject, { kind: 'random', severity, subject, advice });
}

const isTracking = (frame: Frame) => isOurs(frame) && /\/doctor\/[^/]+$/.test(frame.file);

/** Empty unless the program was loaded under `startTracking`. */
export function inspectRandomDraws(): Finding[] {
  return Array.from(draws.values(), (finding) => ({ ...finding }));
}
