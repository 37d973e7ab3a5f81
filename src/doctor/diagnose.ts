// Runs a program as often as it takes to say what stands between it and sharing more.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Sharing } from '../loading/sharing.js';
import type { SafeAct } from '../packages/safe-acts.js';
import { examine, valuesOf, type Examination } from './examine.js';
import { givesOnlyValue, objectionToAct, objectionToValue, readsTime, suspectsFor } from './judge.js';
import type { Report, RunPlan, SeenAct } from './messages.js';
import { tryDeclarations, type Runner, type Trials } from './trials.js';
import type { Values } from './two-runs/capture.js';
import { findDifferences, isRenewed, type Difference } from './two-runs/differences.js';
import { fileOfHolder, ownerOfFile, ownerOfHolder } from './two-runs/holders.js';

export interface Obstacle {
  readonly act: SeenAct;
  /** 'later' may be declarable, but no mold gets to it. 'untried' is for want of further runs. */
  readonly verdict: 'nothing-left' | 'judge' | 'keep' | 'later' | 'untried';
  /** Why it is to be kept. */
  readonly reason?: string | undefined;
  readonly left: readonly Difference[];
}

export interface Declarations {
  /** With those that the application has already. */
  readonly safeActs: readonly SafeAct[];
  readonly sharing: Sharing;
  readonly gainBytes: number;
  readonly unexplained: readonly Difference[];
}

/** What a fork of the whole program would give every worker. */
export interface ShareAll {
  readonly values: readonly Difference[];
  readonly resources: readonly string[];
}

export interface Diagnosis {
  readonly report: Report;
  /** In the order of loading. */
  readonly obstacles: readonly Obstacle[];
  readonly declarations?: Declarations | undefined;
  readonly shareAll?: ShareAll | undefined;
  /** Why a later run gave no answer. */
  readonly failure?: string | undefined;
}

export interface DiagnoseOptions {
  readonly once: boolean;
  onProgress(text: string): void;
}

/** So that no two runs read the same second from a clock. */
const GAP_MS = 1000;

/** Of the acts that may have left a value, and of the files at the top of an act's stack. */
const FEW = 3;

export async function diagnose(examination: Examination, options: DiagnoseOptions): Promise<Diagnosis> {
  const run = makeRunner(examination, options);
  const captures = options.once ? undefined : 'program';
  const first = await run('loading the program', { slot: 1, weighs: true, captures });
  const { report } = first;
  const acts = report.sharing.mode === 'stopped' ? report.acts : [];
  let diagnosis: Diagnosis = { report, obstacles: acts.map(judgeByKind) };
  if (options.once || first.values === undefined) return diagnosis;
  try {
    const values = valuesOf(first);
    const second = await run('loading it as worker 2', { slot: 2, captures });
    const differences = findDifferences(values, valuesOf(second));
    const obstacles = judgeByLoadedProgram(acts, differences, values);
    diagnosis = { report, obstacles, shareAll: answerShareAll(report, differences) };
    const trials = await tryDeclarations(worthTrying(obstacles), report, run);
    return {
      ...diagnosis,
      obstacles: obstacles.map((obstacle) => lastVerdict(obstacle, trials)),
      declarations: declarationsOf(report, trials),
    };
  } catch (error) {
    examination.signal.throwIfAborted();
    return { ...diagnosis, failure: (error as Error).message };
  }
}

function makeRunner(examination: Examination, { onProgress }: DiagnoseOptions): Runner {
  let count = 0;
  let loadedAt = -Infinity;
  return async (purpose: string, plan: RunPlan) => {
    await sleep(Math.max(0, loadedAt + GAP_MS - performance.now()));
    const say = (text: string) => onProgress(`run ${count}: ${text}`);
    const isQuiet = ++count > 1;
    say(purpose);
    let capturedAt: number | undefined;
    const onCapture = () => ((capturedAt = performance.now()), say('reading the heap'));
    const run = await examine(examination, { ...plan, isQuiet, onCapture });
    loadedAt = capturedAt ?? performance.now();
    return run;
  };
}

function judgeByKind(act: SeenAct): Obstacle {
  const reason = objectionToAct(act);
  return { act, verdict: reason === undefined ? 'untried' : 'keep', reason, left: [] };
}

/**
 * Spares a trial where a package's value can only be the work of acts that would be tried. A pool is refused even if
 * later acts may have filled it, since any of them may fill the first.
 */
function judgeByLoadedProgram(
  acts: readonly SeenAct[],
  differences: Difference[],
  values: Values,
): Obstacle[] {
  const obstacles = new Map(acts.map((act) => [act, judgeByKind(act)]));
  const candidates = worthTrying([...obstacles.values()]);
  for (const difference of differences) {
    const suspects = likeliestOf(suspectsFor(difference, acts), difference);
    const owner = ownerOfHolder(difference.holder);
    const isSure = suspects.every((act) => candidates.includes(act));
    const file = fileOfHolder(difference.holder);
    for (const act of suspects) {
      const { left, reason: earlier } = obstacles.get(act)!;
      const isPool =
        difference.type === 'state' && act.kind === 'random' && owner === ownerOfFile(act.files[0]!);
      const mayRefuse = owner !== '' && (isSure || isPool);
      const reason = earlier ?? (mayRefuse ? objectionToValue(act, difference, values) : undefined);
      // In the loaded program, dozens of acts have passed through a large package.
      const isLikely = reason !== earlier || suspects.length <= FEW || act.files.slice(0, FEW).includes(file);
      if (isLikely)
        obstacles.set(act, {
          act,
          verdict: reason ? 'keep' : 'untried',
          reason,
          left: [...left, difference],
        });
    }
  }
  return [...obstacles.values()];
}

/** A text or bytes come from a draw rather than from a clock. A trial suspects all. */
function likeliestOf(suspects: SeenAct[], { type }: Difference): SeenAct[] {
  const draws = type === 'text' || type === 'state' ? suspects.filter(({ kind }) => kind === 'random') : [];
  return draws.length > 0 ? draws : suspects;
}

/** Those that a mold could get to: up to the first that has to stay, and those of libraries that it could preload. */
function worthTrying(obstacles: readonly Obstacle[]): SeenAct[] {
  const stop = obstacles.findIndex(({ verdict }) => verdict === 'keep');
  return obstacles
    .filter(({ act, verdict }, at) => verdict === 'untried' && (stop < 0 || at < stop || act.isInLibrary))
    .map(({ act }) => act);
}

function lastVerdict(obstacle: Obstacle, { left, refused, passed }: Trials): Obstacle {
  const { act, verdict } = obstacle;
  if (verdict === 'keep') return obstacle;
  if (refused.has(act)) return { act, verdict: 'keep', reason: refused.get(act), left: left.get(act)! };
  if (!passed?.acts.includes(act)) return { ...obstacle, verdict: 'later' };
  const mayBeIts = passed.unexplained.some(({ type }) => type !== 'time');
  // Two runs agree on the hour and on the day of the week, and no value can be told to be one of them.
  const isClean = left.get(act)!.length === 0 && !mayBeIts && !readsTime(act);
  return { act, verdict: isClean ? 'nothing-left' : 'judge', left: left.get(act)! };
}

function declarationsOf({ application, mold }: Report, { passed }: Trials): Declarations | undefined {
  if (passed === undefined) return undefined;
  const { acts, sharing, heapBytes, unexplained } = passed;
  const safeActs = [...application.safeActs, ...acts.map(({ safeAct }) => safeAct!)];
  return { safeActs, sharing, gainBytes: Math.max(0, heapBytes - mold!.heapBytes), unexplained };
}

function answerShareAll({ findingsOfWhole, acts }: Report, differences: Difference[]): ShareAll {
  // The values speak for what was drawn or read.
  const held = findingsOfWhole.filter(
    ({ severity, kind }) => severity !== 'info' && !['random', 'pid', 'worker-id'].includes(kind),
  );
  // These leave nothing to inspect.
  const done = acts.filter((act) => !givesOnlyValue(act) && !['connection', 'watch'].includes(act.kind));
  const resources = [
    ...held.map(({ subject }) => subject),
    ...done.map(({ actor, what }) => `${actor} ${what}`),
  ];
  return {
    values: differences.filter((difference) => !isRenewed(difference)),
    resources: [...new Set(resources)],
  };
}
