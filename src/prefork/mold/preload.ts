// Loads libraries ahead of their turn. A module may behave otherwise than in the run that was recorded, and loading
// cannot be undone. So it happens in a fork, which takes its parent's place if all goes well, and else is thrown away.
import { NativeChannel } from '../../ipc/channel.js';
import { Choice, type ModuleList } from '../../loading/modules/choice.js';
import type { StateChecks } from '../../loading/modules/configured.js';
import { LOADER_HOOKS } from '../../loading/modules/globals.js';
import { shortPath } from '../../loading/sites.js';
import type { Watch } from '../../loading/watch.js';
import { forkAddon } from '../../native/fork-addon.js';
import { serveAddon } from '../../native/serve-addon.js';
import { debugSharing } from '../debug.js';
import { forkNow } from '../fork.js';
import { role } from '../role.js';
import { governFutureMold } from '../worker/heap.js';
import { Trial, type Reports } from './trial.js';

/** After so many failures, the modules from the next failure on are left to the workers. */
const MAX_FAILURES = 100;

/** The entries for one fork. That grows with each success, and begins anew after a failure. */
const FIRST_COUNT = 400;

/** A failure loses what its fork has loaded, but each fork has to copy the pages that it writes. */
const GROWTH = 8;

/** Milliseconds, for one module and all that it imports. */
const LOAD_TIMEOUT_MS = 60_000;

/** What the first run has shown, and a serving worker cannot tell. */
const leftBefore = new Set<string>();
let loaderHooks: string | undefined;

export interface Preloaded {
  /** The files that are left to the workers. */
  readonly left: string[];
  readonly reliedOn: StateChecks;
}

/** For a copy. Returns in the process that is to be the mold, which may be a new one. */
export function preload(list: ModuleList, watch: Watch): Preloaded {
  for (const note of list.modules) if (leftBefore.has(note.file)) note.problem ??= 'it was left out before';
  if (list.wasWatched) loaderHooks = list.snapshots.at(-1)![LOADER_HOOKS];
  else
    for (const snapshot of list.snapshots)
      Object.assign(snapshot, loaderHooks && { [LOADER_HOOKS]: loaderHooks });
  governFutureMold();
  const choice = new Choice(list, watch.environment, watch.listener.isPrivateVariable);
  const entries = choice.entries.filter((entry) => !choice.isLoaded(entry));
  for (let failures = 0, next = 0, count = FIRST_COUNT, isRepeat = false; next < entries.length;) {
    const end = Math.min(next + count, entries.length);
    const failure = tryInFork((reports) => new Trial(watch, choice, reports).load(entries.slice(next, end)));
    if (failure === undefined) {
      [next, count] = [end, isRepeat ? FIRST_COUNT : GROWTH * count];
      isRepeat = false;
      continue;
    }
    const { entry, file, problem } = failure;
    debugSharing(() => `preloading ${shortPath(entry)} failed: ${shortPath(file)}: ${problem}`);
    for (const note of [choice.noteOf(entry), choice.noteOf(file)]) if (note) note.problem ??= problem;
    const at = entries.indexOf(choice.noteOf(entry)!);
    if (at < 0 || ++failures >= MAX_FAILURES) entries.length = Math.max(at, 0);
    // The next fork loads only what is known to be good, so that no later failure undoes it.
    else [count, isRepeat] = at > next ? [at - next, true] : [FIRST_COUNT, false];
  }
  choice.end();
  // So that the repairs have run on all that is loaded, as they will have in a worker.
  if (choice.reliedOn.size > 0) tryInFork((reports) => reports.send({ type: 'done' }));
  const left = list.modules.filter((note) => !choice.isLoaded(note));
  for (const { file } of left) leftBefore.add(file);
  return { left: left.map(({ file }) => file), reliedOn: choice.reliedOn };
}

/** Returns undefined in a fork that has succeeded, whose parent then ends. */
function tryInFork(load: (reports: Reports) => void) {
  const [ownEnd, forkEnd] = serveAddon()
    .openChannel()
    .map((fd) => new NativeChannel(fd, true)) as [Reports, Reports];
  let child = 0;
  try {
    const onForked = (pid: number) => ((child = pid) === 0 ? ownEnd : forkEnd).close();
    const inChild = () => void load(forkEnd);
    forkNow({ role: role(), keep: [ownEnd.fd, forkEnd.fd], onForked, inChild }, true);
    return child === 0 ? undefined : awaitFailure(ownEnd, child);
  } finally {
    ownEnd.close();
    forkEnd.close();
  }
}

function awaitFailure(reports: Reports, pid: number): { entry: string; file: string; problem: string } {
  for (let entry = ''; ;) {
    const received = reports.receive(LOAD_TIMEOUT_MS);
    if (received === undefined) process.kill(pid, 'SIGKILL');
    if (!received) return { entry, file: entry, problem: 'it hung, or ended the process' };
    const [progress] = received;
    if (progress.type === 'done') forkAddon().exitNow(0);
    else if (progress.type === 'failed') return { entry, ...progress };
    else entry = progress.file;
  }
}
