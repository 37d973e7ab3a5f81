// The fork that preloads. It ends as soon as a module does something that it must not.
import { createRequire } from 'node:module';
import { registry } from '../../fork/registry.js';
import { ImportedModule } from '../../internals/module-hooks.js';
import type { NativeChannel } from '../../ipc/channel.js';
import type { Choice, Permit } from '../../loading/modules/choice.js';
import { isLibrary, type ModuleNote } from '../../loading/modules/record.js';
import { shortPath } from '../../loading/sites.js';
import type { Watch, WatchListener } from '../../loading/watch.js';
import { forkAddon } from '../../native/fork-addon.js';
import { loadsInAnyOrder } from '../../packages/index.js';
import { debugSharing } from '../debug.js';

type Progress =
  { type: 'loading'; file: string } | { type: 'failed'; file: string; problem: string } | { type: 'done' };

export type Reports = NativeChannel<Progress, Progress>;

export class Trial {
  readonly #watch: Watch;
  readonly #choice: Choice;
  readonly #reports: Reports;
  readonly #listener: WatchListener;
  #current = '';

  constructor(watch: Watch, choice: Choice, reports: Reports) {
    this.#watch = watch;
    this.#choice = choice;
    this.#reports = reports;
    this.#listener = watch.listener;
  }

  load(entries: readonly ModuleNote[]): void {
    this.#watch.samplesActs = false;
    this.#watch.modules.takesSnapshots = 'none';
    for (const entry of entries) {
      if (this.#choice.isLoaded(entry)) continue;
      const permit = this.#choice.permit(entry);
      if (typeof permit === 'string') debugSharing(() => `left out ${shortPath(entry.file)}: ${permit}`);
      else this.#loadEntry(entry, permit);
    }
    this.#watch.listener = { ...this.#listener, onAct() {} };
    this.#reports.send({ type: 'done' });
  }

  #loadEntry(entry: ModuleNote, permit: Permit): void {
    const watch = this.#watch;
    const { changes, root } = permit;
    const { isPrivateVariable, unsetVariables, changingFiles } = this.#listener;
    watch.listener = {
      isPrivateVariable,
      changingFiles,
      unsetVariables: () => [
        ...(this.#choice.ignoresVariables ? [] : unsetVariables()),
        ...changes.addedVariables,
      ],
      onAct: (act, origin) => this.#fail(`it ${act.what}`, origin.loading),
      onRead: (name) => changes.hasVariable(name) && this.#fail(`it reads ${name}, which is set later`),
    };
    this.#reports.send({ type: 'loading', file: (this.#current = entry.file) });
    const { knowsForks } = registry();
    const { asked, placed } = watch.modules;
    const before = placed.length;
    asked.clear();
    try {
      watch.watched(() =>
        changes.guard(
          () => load(root),
          (problem) => this.#fail(problem),
        ),
      );
    } catch (error) {
      this.#fail(`it threw ${String((error as Error | undefined)?.message)}`);
    }
    if (registry().knowsForks !== knowsForks) this.#fail(`it uses ${registry().knowsForks}`);
    const loaded = placed.slice(before);
    if (!loadsInAnyOrder(entry.file)) this.#checkImports(permit, new Set(loaded.map(({ file }) => file)));
    for (const note of loaded) {
      if (!isLibrary(note.file)) this.#fail("it loads the program's own code");
      const problem = note.problem ?? changes.problemOf(note);
      if (problem !== undefined) this.#fail(problem, note.file);
    }
  }

  /** It may have asked for what it did not in the recorded run. */
  #checkImports({ closure }: Permit, loaded: ReadonlySet<string>): void {
    const others = [...this.#watch.modules.asked].flatMap((file) =>
      closure.has(file) ? [] : (this.#choice.noteOf(file) ?? []),
    );
    const unforeseen = others.find((note) => loaded.has(note.file) || !this.#choice.isLoaded(note));
    const problem = unforeseen
      ? `it imports ${shortPath(unforeseen.file)}`
      : this.#watch.quietly(() => this.#choice.problemOfUsing(others));
    if (problem !== undefined) this.#fail(problem);
  }

  /** Not thrown, since the module could swallow it. */
  #fail(problem: string, file = this.#watch.modules.loading.at(-1) ?? this.#current): never {
    this.#reports.send({ type: 'failed', file, problem: problem.slice(0, 1000) });
    return forkAddon().exitNow(0);
  }
}

function load({ file, url, required, importer }: ModuleNote): void {
  const imported = url === undefined || required ? undefined : ImportedModule.at(url);
  // In the name of its importer, for the module that looks at its parent.
  if (imported === undefined) createRequire(importer ?? file)(file);
  else if (!imported.evaluate()) throw new Error('while it was evaluated');
}
