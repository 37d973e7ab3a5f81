// Loads libraries ahead of their turn. A module may behave otherwise than in the run that was recorded, and loading
// cannot be undone. So it happens in a fork, which becomes the mold if all goes well, and else is thrown away.
import { createRequire } from 'node:module';
import { registry } from '../../fork/registry.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import { Choice, type ModuleList } from '../../loading/modules/choice.js';
import { isLibrary, type ModuleNote } from '../../loading/modules/record.js';
import { LOADER_HOOKS } from '../../loading/modules/globals.js';
import { shortPath } from '../../loading/sites.js';
import { loadsInAnyOrder } from '../../packages/index.js';
import type { Watch } from '../../loading/watch.js';
import { forkAddon } from '../../native/fork-addon.js';
import { serveAddon } from '../../native/serve-addon.js';
import { NativeChannel } from '../../ipc/channel.js';
import { debugSharing } from '../debug.js';
import { forkNow } from '../fork.js';
import { role } from '../role.js';

/** From the fork that tries the loading. */
type Progress =
  { type: 'loading'; file: string } | { type: 'failed'; file: string; problem: string } | { type: 'done' };

/** After so many failures, the modules from the next failure on are left to the workers. */
const MAX_TRIALS = 12;

/** Milliseconds, for one module and all that it imports. */
const LOAD_TIMEOUT_MS = 60_000;

/** What the first run has shown, and a serving worker cannot tell. */
const leftBefore = new Set<string>();
let loaderHooks: string | undefined;

/** For a copy. Returns in the process that is to be the mold, which may be a new one, with the files that are left to workers. */
export function preload(list: ModuleList, watch: Watch): string[] {
  for (const note of list.modules) if (leftBefore.has(note.file)) note.problem ??= 'it was left out before';
  if (list.wasWatched) loaderHooks = list.snapshots.at(-1)![LOADER_HOOKS];
  else
    for (const snapshot of list.snapshots)
      Object.assign(snapshot, loaderHooks && { [LOADER_HOOKS]: loaderHooks });
  const choice = new Choice(list, watch.environment);
  let entries = choice.entries.filter((entry) => !choice.isLoaded(entry));
  for (let trials = 1; entries.length > 0; trials++) {
    const failure = tryInFork((reports) => loadAll(watch, choice, entries, reports));
    if (failure === undefined) break;
    const { entry, file, problem } = failure;
    debugSharing(() => `preloading ${shortPath(entry)} failed: ${shortPath(file)}: ${problem}`);
    for (const note of list.modules) if (note.file === entry || note.file === file) note.problem ??= problem;
    const at = entries.findIndex((note) => note.file === entry);
    if (at < 0 || trials >= MAX_TRIALS) entries = entries.slice(0, Math.max(at, 0));
  }
  const left = list.modules.filter((note) => !choice.isLoaded(note));
  for (const { file } of left) leftBefore.add(file);
  return left.map(({ file }) => file);
}

/** Returns undefined in a fork that has succeeded, whose parent then ends. */
function tryInFork(load: (reports: Reports) => void) {
  const [ownEnd, forkEnd] = serveAddon()
    .openChannel()
    .map((fd) => new NativeChannel<Progress, Progress>(fd, true)) as [Reports, Reports];
  let child = 0;
  try {
    const onForked = (pid: number) => ((child = pid) === 0 ? ownEnd : forkEnd).close();
    forkNow({ role: role(), keep: [ownEnd.fd, forkEnd.fd], onForked, inChild: () => load(forkEnd) }, true);
    return child === 0 ? undefined : awaitFailure(ownEnd, child);
  } finally {
    ownEnd.close();
    forkEnd.close();
  }
}

type Reports = NativeChannel<Progress, Progress>;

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

function loadAll(watch: Watch, choice: Choice, entries: readonly ModuleNote[], reports: Reports): void {
  let current = '';
  // Not thrown, since the module could swallow it.
  const fail = (problem: string, file = watch.modules.loading.at(-1) ?? current): never => {
    reports.send({ type: 'failed', file, problem: problem.slice(0, 1000) });
    return forkAddon().exitNow(0);
  };
  const { isPrivateVariable, unsetVariables, changingFiles } = watch.listener;
  const { knowsForks } = registry();
  const { notes, asked } = watch.modules;
  const known = new Set(Array.from(notes.values(), ({ file, order }) => order >= 0 && file));
  watch.samplesActs = watch.modules.takesSnapshots = false;

  for (const entry of entries) {
    if (choice.isLoaded(entry)) continue;
    const permit = choice.permit(entry, isPrivateVariable);
    if (typeof permit === 'string') {
      debugSharing(() => `left out ${shortPath(entry.file)}: ${permit}`);
      continue;
    }
    const { closure, changes } = permit;
    watch.listener = {
      isPrivateVariable,
      changingFiles,
      unsetVariables: () => [...unsetVariables(), ...changes.addedVariables],
      onAct: (act, origin) => fail(`it ${act.what}`, origin.loading),
      onRead: (name) => changes.hasVariable(name) && fail(`it reads ${name}, which is set later`),
    };
    reports.send({ type: 'loading', file: (current = entry.file) });
    asked.clear();
    try {
      watch.watched(() => changes.guard(() => load(entry), fail));
    } catch (error) {
      fail(`it threw ${String((error as Error | undefined)?.message)}`);
    }
    if (registry().knowsForks !== knowsForks) fail(`it uses ${registry().knowsForks}`);
    const unforeseen = [...asked].find((file) => choice.has(file) && !closure.has(file));
    if (unforeseen !== undefined && !loadsInAnyOrder(entry.file)) fail(`it imports ${shortPath(unforeseen)}`);
    for (const note of notes.values()) {
      if (note.order < 0 || known.has(note.file)) continue;
      known.add(note.file);
      if (!isLibrary(note.file)) fail("it loads the program's own code");
      const problem = note.problem ?? changes.problemOf(note);
      if (problem !== undefined) fail(problem, note.file);
    }
  }
  watch.listener = { isPrivateVariable, unsetVariables, onAct() {} };
  reports.send({ type: 'done' });
}

function load({ file, url, required, importer }: ModuleNote): void {
  const imported = url === undefined || required ? undefined : ImportedModule.at(url);
  // In the name of its importer, for the module that looks at its parent.
  if (imported === undefined) createRequire(importer ?? file)(file);
  else if (!imported.evaluate()) throw new Error('while it was evaluated');
}
