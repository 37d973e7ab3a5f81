// A diagnosis as findings. Each has the four fields of any finding, and more for programs to read.
import type { Finding } from '../fork/repair.js';
import { shortPath } from '../loading/sites.js';
import type { ActKind } from '../packages/index.js';
import type { SafeAct } from '../packages/safe-acts.js';
import { count, showBytes } from '../text.js';
import type { Declarations, Diagnosis, Obstacle, ShareAll } from './diagnose.js';
import { readsTime } from './judge.js';
import type { Report } from './messages.js';
import type { Difference } from './two-runs/differences.js';
import { ownerOfHolder } from './two-runs/holders.js';
import { showDifference, type ShownValue } from './two-runs/mask.js';

export interface ObstacleFinding extends Finding {
  readonly kind: 'obstacle';
  /** From 1, in the order of loading. */
  readonly number: number;
  readonly act: ActKind;
  readonly by: string | undefined;
  readonly for: readonly string[] | undefined;
  readonly gainBytes: number;
  /** How many earlier obstacles have to go as well for that gain. */
  readonly after: number;
  readonly verdict: Obstacle['verdict'];
  readonly values: readonly ShownValue[];
  readonly declaration?: SafeAct | undefined;
}

export interface DeclarationsFinding extends Finding {
  readonly kind: 'declarations';
  readonly file: string;
  readonly safeActs: readonly SafeAct[];
  readonly gainBytes: number;
  readonly sharedModules: number;
  readonly modules: number;
  /** All that these would make the same in every worker. */
  readonly values: readonly ShownValue[];
}

export interface ShareAllFinding extends Finding {
  readonly kind: 'share-all';
  readonly safe: boolean;
  readonly values: readonly ShownValue[];
  readonly resources: readonly string[];
}

export interface Advice {
  /** The largest gain first. */
  readonly obstacles: readonly ObstacleFinding[];
  readonly declarations: DeclarationsFinding | undefined;
  readonly shareAll: ShareAllFinding | undefined;
  readonly failure: Finding | undefined;
}

export function adviceFor({ report, obstacles, declarations, shareAll, failure }: Diagnosis): Advice {
  return {
    obstacles: obstacles.map(describeObstacle).sort((a, b) => b.gainBytes - a.gainBytes),
    declarations: declarations && describeDeclarations(declarations, obstacles, report),
    shareAll: shareAll && describeShareAll(shareAll),
    failure: failure === undefined ? undefined : describeFailure(failure),
  };
}

const isDeclared = ({ verdict }: Obstacle): boolean => verdict === 'nothing-left' || verdict === 'judge';

function describeObstacle(obstacle: Obstacle, at: number): ObstacleFinding {
  const { act, verdict, left } = obstacle;
  return {
    kind: 'obstacle',
    severity: 'info',
    subject: `${act.actor} ${act.what}${act.asker ? `, for ${act.asker}` : act.place ? `, at ${act.place}` : ''}`,
    advice: adviceOn(obstacle),
    number: at + 1,
    act: act.kind,
    by: act.safeAct?.by,
    for: act.safeAct?.for,
    gainBytes: act.gainBytes,
    after: at,
    verdict,
    values: showValues(left),
    declaration: isDeclared(obstacle) ? act.safeAct : undefined,
  };
}

function adviceOn({ act, verdict, reason, left }: Obstacle): string {
  switch (verdict) {
    case 'nothing-left':
      return 'It left nothing in the heap. Declare it.';
    case 'keep':
      return `No declaration. ${reason}`;
    case 'later':
      return 'Not judged: a declaration would gain next to nothing while the other obstacles stand.';
    case 'untried':
      return 'Only further runs can tell whether it may be declared.';
    case 'judge':
      if (left.length > 0)
        return 'Declare it if every worker may have the same value there: a key, but no id.';
      return readsTime(act)
        ? 'No time was found in the heap, but an hour or a weekday would not show. Declare it if it keeps none.'
        : 'Declare it if every worker may have the values that are listed with the declarations.';
  }
}

function describeDeclarations(
  { safeActs, sharing, gainBytes, unexplained }: Declarations,
  obstacles: readonly Obstacle[],
  { application, sharing: before }: Report,
): DeclarationsFinding {
  const { sharedModules, modules } = sharing;
  const left = new Set(obstacles.filter(isDeclared).flatMap((obstacle) => obstacle.left));
  const values = showValues([...left, ...unexplained]);
  const condition = values.length > 0 ? 'If every worker may have the same values there, put' : 'Put';
  return {
    kind: 'declarations',
    severity: 'info',
    subject:
      `With ${count(safeActs.length - application.safeActs.length, 'declaration')} more, workers share ${sharedModules} of ` +
      `${count(modules, 'module')} in place of ${before.sharedModules}, and each gains ${showBytes(gainBytes)}.`,
    advice: `${condition} this in ${shortPath(application.manifest)}`,
    file: application.manifest,
    safeActs,
    gainBytes,
    sharedModules,
    modules,
    values,
  };
}

function describeShareAll({ values, resources }: ShareAll): ShareAllFinding {
  const safe = values.length + resources.length === 0;
  return {
    kind: 'share-all',
    severity: 'info',
    subject: safe
      ? '--share all looks safe: two runs had the same values, and nothing is held that a fork would harm.'
      : `--share all is not safe, unless all workers may have ${count(values.length, 'value')} and ` +
        `${count(resources.length, 'resource')} in common.`,
    advice: 'Under node:cluster each worker has its own. See docs/doctor.md.',
    safe,
    values: showValues(values),
    resources,
  };
}

const describeFailure = (message: string): Finding => ({
  kind: 'comparison',
  severity: 'info',
  subject: `A later run gave no answer, so nothing is advised for declaring. ${message}`,
  advice: 'The doctor starts the program again, also as worker 2. With --once it does not.',
});

const TYPES = ['text', 'state', 'number', 'time'];

/** Ids first, and the program's own before those of packages. */
function showValues(differences: readonly Difference[]): ShownValue[] {
  const rank = ({ type, holder }: Difference) =>
    2 * TYPES.indexOf(type) + Number(ownerOfHolder(holder) !== '');
  return differences.toSorted((a, b) => rank(a) - rank(b)).map(showDifference);
}
