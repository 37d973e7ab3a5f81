// A copy of process.env has the worker's number in it. That cannot matter if nothing in the program names its variables.
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { orElse } from '../../errors.js';
import { sourceOf } from '../../loading/bundles.js';
import { startVariables } from '../../loading/modules/globals.js';
import { isForkall, type Origin } from '../../loading/sites.js';
import type { PrivateAct } from '../../loading/watch.js';
import { application } from '../../packages/application.js';
import { installedFolderOf } from '../../packages/installed.js';
import { host } from '../host.js';

/** Code, settings and scripts. */
const TEXT_FILE =
  /\.([cm]?[jt]sx?|json[5c]?|ya?ml|toml|ini|conf|cfg|properties|env|sh|py)$|^\.env|^\.?[^.]+$/;
const OTHERS_FOLDER = /^(node_modules|\.git|\.yarn|\.cache)$/;

/** For one folder. Beyond these, it is taken to name them. */
const MAX_ENTRIES = 10_000;
const MAX_BYTES = 2 ** 26;

export class VariableCopies {
  readonly #modules: () => Iterable<string>;
  readonly #searched = new Set<string>();
  #areNamed: boolean | undefined;
  #wereMade = false;
  /** The first that would else have stopped the mold. */
  #passed: PrivateAct | undefined;

  /** `modules` lists the files that have been loaded so far. */
  constructor(modules: () => Iterable<string>) {
    this.#modules = modules;
  }

  /**
   * Undefined if the copy is to be an act. Else it gets the number of the first worker, which this process becomes if the
   * copy turns out to matter.
   */
  onCopy(name: string, { callers, site }: Origin, mayStop: boolean): string | undefined {
    const value = host().firstWorkerVariable?.(name);
    if (value === undefined || this.#areNamedOnDisk(callers) || this.#areNamedInModules()) return undefined;
    this.#wereMade = true;
    if (mayStop)
      this.#passed ??= { kind: 'worker-id', what: `read ${name}`, site: site ?? { actor: 'the program' } };
    return value;
  }

  /** The copy that did not stop the mold, if a later module has named its variables. */
  findWrong(): PrivateAct | undefined {
    return this.#passed && this.#areNamedInModules() ? this.#passed : undefined;
  }

  /** Whether there were copies, and the variables can be left out of those that preloaded libraries make. */
  areHarmless(): boolean {
    return this.#wereMade && !this.#areNamedInModules();
  }

  /** In the files that may not be loaded yet, of the program and of the packages that make the copy. */
  #areNamedOnDisk(callers: readonly string[]): boolean {
    const folders = [
      dirname(application().manifest),
      ...callers.flatMap((file) => installedFolderOf(file) ?? []),
    ];
    this.#areNamed ??= Object.values(startVariables).some(isNamedIn);
    return (this.#areNamed ||= folders.some(
      (folder) => this.#isNew(folder) && orElse(() => this.#searchFolder(folder), true),
    ));
  }

  #areNamedInModules(): boolean {
    for (const file of this.#modules()) this.#areNamed ||= this.#isNew(file) && searchFile(file);
    return this.#areNamed ?? false;
  }

  #isNew(path: string): boolean {
    return this.#searched.size < this.#searched.add(path).size;
  }

  #searchFolder(root: string): boolean {
    const folders = [root];
    let [entries, bytes] = [0, 0];
    for (const folder of folders) {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        const path = join(folder, entry.name);
        if (++entries > MAX_ENTRIES) return true;
        if (entry.isDirectory() && !OTHERS_FOLDER.test(entry.name)) folders.push(path);
        const status = TEXT_FILE.test(entry.name) ? statSync(path, { throwIfNoEntry: false }) : undefined;
        if (!status?.isFile() || !this.#isNew(path)) continue;
        if ((bytes += status.size) > MAX_BYTES || searchFile(path)) return true;
      }
    }
    return false;
  }
}

const isNamedIn = (text: string | undefined): boolean =>
  host().unsetVariables.some((name) => text?.includes(name));

const searchFile = (file: string): boolean => !isForkall(file) && isNamedIn(sourceOf(file));
