// Tries declarations before they are advised. Two molds are made with them, and whatever differs between the two is what
// all the workers of one would have in common.
import { knownPackages } from '../packages/index.js';
import type { SafeAct } from '../packages/safe-acts.js';
import type { Sharing } from '../loading/sharing.js';
import { valuesOf, type Run } from './examine.js';
import { isInPackagesOf, objectionToValue, readsTime, suspectsFor } from './judge.js';
import type { Report, RunPlan, SeenAct } from './messages.js';
import type { Values } from './two-runs/capture.js';
import { findDates, findDifferences, isRenewed, type Difference } from './two-runs/differences.js';
import { ownerOfHolder } from './two-runs/holders.js';

/** Each takes two runs. A further one follows if a declaration had to be dropped, since the mold is then another. */
const MAX_TRIALS = 3;

/** Of the heap or of the modules. Less is not worth a declaration. */
const SMALLEST_GAIN = 1.02;

export interface Trials {
  /** What each act that was tried has left in the mold. */
  readonly left: Map<SeenAct, Difference[]>;
  readonly refused: Map<SeenAct, string>;
  /** Undefined if nothing is left to declare. */
  readonly passed?: {
    readonly acts: readonly SeenAct[];
    readonly sharing: Sharing;
    readonly heapBytes: number;
    /** Values of the mold that none of them seems to have left, though any may have. */
    readonly unexplained: readonly Difference[];
  };
}

export type Runner = (purpose: string, plan: RunPlan) => Promise<Run>;

/** `before` is of the program as it is. */
export async function tryDeclarations(
  candidates: readonly SeenAct[],
  before: Report,
  run: Runner,
): Promise<Trials> {
  const toBeat = {
    heapBytes: (before.mold?.heapBytes ?? 0) * SMALLEST_GAIN,
    sharedModules: before.sharing.sharedModules * SMALLEST_GAIN,
  };
  const trials: Trials = { left: new Map(), refused: new Map() };
  for (let count = 0; count < MAX_TRIALS && candidates.length > 0; count++) {
    const safeActs = candidates.map(({ safeAct }) => safeAct!);
    const first = await run(
      'trying declarations',
      planFor({ safeActs, extreme: 'low', secrets: [], toBeat }),
    );
    const { mold, sharing } = first.report;
    const acts = candidates.filter(({ safeAct }) => mold?.used.some((used) => isSame(used, safeAct!)));
    if (mold === undefined || first.values === undefined) break;
    const { secrets, heapBytes } = mold;
    const second = await run('trying them again', planFor({ safeActs, extreme: 'high', secrets, toBeat }));
    const unexplained = judgeMolds(acts, valuesOf(first), valuesOf(second), trials);
    candidates = acts.filter((act) => !trials.refused.has(act));
    if (candidates.length === acts.length)
      return { ...trials, passed: { acts, sharing, heapBytes, unexplained } };
  }
  return trials;
}

const planFor = (trial: NonNullable<RunPlan['trial']>): RunPlan => ({ slot: 1, captures: 'mold', trial });

const isSame = (a: SafeAct, b: SafeAct): boolean => JSON.stringify(a) === JSON.stringify(b);

/** A known package's own values have been looked at. A number from 1 to a million is mostly a count or a duration. */
function mayBeSeed({ holder, type, values }: Difference): boolean {
  if (knownPackages.some(({ name }) => name === ownerOfHolder(holder))) return false;
  const isPlain = (value: string) => Number(value) >= 1 && Number(value) < 1e6;
  return type === 'state' || (type === 'number' && !values.flat().every(isPlain));
}

/** Returns the values that belong to none of the acts. */
function judgeMolds(acts: SeenAct[], first: Values, second: Values, { left, refused }: Trials): Difference[] {
  const unexplained: Difference[] = [];
  const refuse = (act: SeenAct, why: string | undefined) => why && !refused.has(act) && refused.set(act, why);
  const differences = findDifferences(first, second);
  const readers = acts.filter(readsTime);
  const differing = new Set(differences.map(({ holder }) => holder));
  const mayHaveDate = (holder: string) =>
    !differing.has(holder) && readers.some((act) => isInPackagesOf(act, holder));
  for (const act of acts) left.set(act, []);
  for (const difference of differences) {
    const suspects = suspectsFor(difference, acts);
    for (const act of suspects) {
      left.get(act)!.push(difference);
      refuse(act, objectionToValue(act, difference, first));
    }
    if (suspects.length === 0 && !isRenewed(difference)) unexplained.push(difference);
  }
  for (const date of readers.length > 0 ? findDates(first, mayHaveDate) : [])
    for (const act of suspectsFor(date, acts)) left.get(act)!.push(date);

  // One package may have seeded the generator of another.
  const seed = unexplained.find(mayBeSeed);
  if (seed !== undefined && !acts.some((act) => refused.has(act))) {
    for (const act of acts) {
      left.get(act)!.push(seed);
      refuse(act, 'With it, the mold holds a number or bytes of unknown origin, which may be a seed.');
    }
  }
  return unexplained;
}
