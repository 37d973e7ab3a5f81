// A copy of process.env has the worker's number in it. That cannot matter if nothing in the program names its variables.
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { orElse } from '../../errors.js';
import { application } from '../../packages/application.js';
import { installedFolderOf } from '../../packages/installed.js';
import { sourceOf } from '../bundles.js';
import { startVariables } from '../modules/globals.js';
import { isForkall } from '../sites.js';

/** Code, settings and scripts. */
const TEXT_FILE =
  /\.([cm]?[jt]sx?|json[5c]?|ya?ml|toml|ini|conf|cfg|properties|env|sh|py)$|^\.env|^\.?[^.]+$/;
const OTHERS_FOLDER = /^(node_modules|\.git|\.yarn|\.cache)$/;

/** For one folder. Beyond these, it is taken to name them. */
const MAX_ENTRIES = 10_000;
const MAX_BYTES = 2 ** 26;

export class VariableCopies {
  readonly #names: readonly string[];
  readonly #searched = new Set<string>();
  #areNamed: boolean | undefined;

  constructor(names: readonly string[]) {
    this.#names = names;
  }

  /** Whether any copy has been let through. */
  get wereMade(): boolean {
    return this.#searched.has('');
  }

  /** Also searches the files that are not loaded yet, of the program and of the packages that make the copy. */
  allow(callers: readonly string[], modules: Iterable<string>): boolean {
    const folders = [
      dirname(application().manifest),
      ...callers.flatMap((file) => installedFolderOf(file) ?? []),
    ];
    this.#areNamed ??= Object.values(startVariables).some((value) => this.#isNamedIn(value));
    this.#areNamed ||= folders.some(
      (folder) => this.#isNew(folder) && orElse(() => this.#searchFolder(folder), true),
    );
    if (this.areNamedIn(modules)) return false;
    this.#searched.add('');
    return true;
  }

  areNamedIn(modules: Iterable<string>): boolean {
    for (const file of modules) this.#areNamed ||= this.#isNew(file) && this.#searchFile(file);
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
        if ((bytes += status.size) > MAX_BYTES || this.#searchFile(path)) return true;
      }
    }
    return false;
  }

  #searchFile(file: string): boolean {
    return !isForkall(file) && this.#isNamedIn(sourceOf(file));
  }

  #isNamedIn(text: string | undefined): boolean {
    return this.#names.some((name) => text?.includes(name));
  }
}
