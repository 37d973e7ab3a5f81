// What this process is to its supervisor, and what changes with that. docs/internals.md has the diagram.
import { allTimers } from '../internals/timers.js';
import type { Inputs } from '../loading/inputs.js';
import type { Shared } from '../loading/sharing.js';
import type { PrivateAct } from '../loading/watch.js';
import type { Secret } from './first-run/secrets.js';
import { host } from './host.js';
import { filesWithOffsets, takeOwnOffsets } from './mold/descriptors.js';
import { prepareHeap, prepareHeapForProgram } from './mold/heap.js';
import { freezeTimers, thawTimers } from './mold/timers.js';
import { collectAfterLoading } from './worker/after-loading.js';
import { pauseAge, pausePerformanceClock, resumePerformanceClock, startAge } from './worker/age.js';
import { governFutureMold, governWhileLoading, startWorkerHeap, stopGoverning } from './worker/heap.js';
import { checkKeptCode, keepCode, useKeptCode } from './worker/kept-code.js';
import { shareFilesMadeSoFar } from './worker/shared-files.js';
import { stopTrimming } from './worker/trimming.js';

export type Role =
  | { readonly name: 'spawned' }
  /** Loads the program under a watch, and has made no private act. */
  | { readonly name: 'first-run' }
  /** The first run after a private act, or after loading where it may not be the mold itself. */
  | { readonly name: 'first-worker'; readonly act: PrivateAct | undefined }
  /** A fork that may become a mold. `channel` leads to the process that decides that. */
  | { readonly name: 'copy'; readonly channel: number }
  | Mold
  /** Forked ahead of need. */
  | { readonly name: 'spare'; readonly mold: Mold }
  /** A first run that could leave no copy counts as 'spawned'. */
  | { readonly name: 'worker'; readonly origin: Mold | 'first-run' | 'spawned' }
  /** A child that the program has forked for its own ends. The supervisor does not know it. */
  | { readonly name: 'detached' };

/** Holds the program and forks it. Its event loop is stopped. */
export interface Mold {
  readonly name: 'mold';
  readonly shared: Shared;
  /** The program is in the middle of loading, and each worker loads the rest. */
  readonly midway: boolean;
  /** The modules that are left to the workers. */
  readonly left: readonly string[];
  /** It has gone past private acts, for a program that counts on loading once. */
  readonly loadsOnce: boolean;
  /** Empty if it loads once. */
  readonly inputs: Inputs;
  readonly secrets: readonly Secret[];
}

/** Besides these, every role can change to 'detached'. */
export const NEXT_ROLES: Record<Role['name'], readonly Role['name'][]> = {
  spawned: ['first-run', 'worker'],
  'first-run': ['copy', 'first-worker', 'mold'],
  'first-worker': ['worker', 'mold'],
  copy: ['copy', 'mold'],
  mold: ['worker', 'spare', 'copy'],
  spare: ['worker', 'mold'],
  worker: ['copy'],
  detached: [],
};

let current: Role = { name: 'spawned' };

/** The mold's open files, in which each worker needs an offset of its own. */
let moldFiles: readonly number[] = [];

export const role = (): Role => current;

/** The only way in which the role changes. It resets what every supervisor needs, and then the host resets its own. */
export function become(next: Role): Role {
  const previous = current;
  if (next.name !== 'detached' && !NEXT_ROLES[previous.name].includes(next.name))
    throw new Error(`A ${previous.name} cannot become a ${next.name}.`);
  current = next;
  if (next.name === 'first-run') startFirstRun();
  // The sizes that suit loading would stay for good.
  if (isUngoverned(next) && (previous.name === 'first-run' || previous.name === 'first-worker'))
    stopGoverning();
  if (next.name === 'first-worker' && next.act !== undefined) governWhileLoading();
  if (next.name === 'copy' || next.name === 'mold') pauseAge();
  if (next.name === 'copy' && previous.name === 'first-run') takeOwnOffsets(filesWithOffsets());
  if (next.name === 'copy' && previous.name === 'mold') {
    checkKeptCode();
    resumePerformanceClock();
  }
  // A spare is an exact copy of a mold that has been prepared.
  if (next.name === 'mold' && previous.name !== 'spare') prepareMold(next, previous);
  if (next.name === 'worker') startWorker(next.origin);
  host().onRole(next, previous);
  return next;
}

function startFirstRun(): void {
  prepareHeapForProgram();
  governFutureMold();
}

const isUngoverned = (own: Role): boolean =>
  own.name === 'detached' || (own.name === 'worker' && own.origin === 'spawned');

function prepareMold(mold: Mold, previous: Role): void {
  // A program that loads once may count on its workers having one offset in a file, or one lock on it.
  moldFiles = mold.loadsOnce ? [] : filesWithOffsets();
  // Under forkall/cluster, a worker runs the code that is there when it starts.
  if (mold.midway && host().share !== 'copies') keepCode(mold.left);
  host().beforeMold(mold, previous);
  if (!mold.midway) {
    freezeTimers();
    shareFilesMadeSoFar();
  }
  stopTrimming();
  if (!mold.loadsOnce) pausePerformanceClock();
  prepareHeap(host().servers, mold.midway);
}

function startWorker(origin: (Role & { name: 'worker' })['origin']): void {
  if (origin !== 'spawned') startWorkerHeap(origin === 'first-run' || origin.midway);
  if (origin === 'first-run') collectAfterLoading(true);
  if (typeof origin === 'string') return;
  startAge();
  takeOwnOffsets(moldFiles);
  if (origin.midway) useKeptCode();
  else thawTimers();
  // Each timer gets all of its time, as in a spawned worker.
  if (!origin.loadsOnce) for (const timer of allTimers()) timer.refresh();
}
