// Lets a known package's file take part in the watch of a loading program.
import { basename } from 'node:path';
import { isSkipped } from '../fork/repairs.js';
import { pathOf } from '../internals/functions.js';
import { appendToModules } from '../internals/module-source.js';
import { replace, undoAll } from '../internals/wrap.js';
import type { ActKind } from './acts.js';
import { afterAddonLoads, guardExports } from './addons.js';
import { holdsFor } from './contents.js';
import { isDeclaredSafe } from './declarations.js';
import { packageOf } from './installed.js';
import type { KnownAddon, KnownPackage } from './known-package.js';

export type ReportPackageAct = (kind: ActKind, what: string) => void;

/** Runs our own code, unseen by the watch. */
export type Quietly = <T>(task: () => T) => T;

export interface PackageWatch {
  /** Call it when require() has run a file. */
  loaded(file: string, exports: unknown): void;
  stop(): void;
}

/** On `process`, while a program is watched. */
const EVALUATED = 'forkall.evaluated';

/** What is installed may outlive its watch, and then reports to a later one. */
let current: ReportPackageAct | undefined;

export function watchKnown(
  packages: readonly KnownPackage[],
  report: ReportPackageAct,
  quietly: Quietly,
): PackageWatch {
  const all = isSkipped('packages') ? [] : packages;
  const watched = all.filter((known) => known.watch !== undefined);
  const watchesOf = (file: string) =>
    watched.flatMap((known) => {
      const { files, inAnyVersion } = known.watch!;
      return files.test(file) && (inAnyVersion || holdsFor(known, file)) ? known.watch! : [];
    });

  function loaded(file: string, exports: unknown): void {
    for (const { install } of watchesOf(file)) {
      const undo = install(exports as object, (kind, what) => current?.(kind, what), file);
      if (undo) undos.push(() => void undo());
    }
  }

  /** Only an ES module itself can change what it exports. */
  function endingOf(file: string): string | undefined {
    const name = watchesOf(file).find(({ binding }) => binding !== undefined)?.binding;
    const listener = `globalThis.process[Symbol.for('${EVALUATED}')]`;
    return name && `${name} = ${listener}?.(${JSON.stringify(file)}, { ${name} }).${name} ?? ${name};`;
  }

  const undos = [
    () => void (current === report && (current = undefined)),
    afterAddonLoads((module, file) => {
      const addon = quietly(() => knownAddonIn(all, file));
      const what = `called the addon ${basename(file)}`;
      if (addon !== undefined) guardExports(module, addon, () => current?.('addon', what));
    }),
    appendToModules((url) => quietly(() => endingOf(pathOf(url)))),
    replace(process, Symbol.for(EVALUATED), (file: string, exports: object) => {
      quietly(() => loaded(file, exports));
      return exports;
    }),
  ];
  current = report;
  return { loaded, stop: undoAll(undos) };
}

function knownAddonIn(packages: readonly KnownPackage[], file: string): KnownAddon | undefined {
  // A declaration speaks for the calls too.
  if (isDeclaredSafe({ kind: 'addon', file, isOwnLoad: true }, packageOf(file))) return undefined;
  return packages.find((known) => known.addon !== undefined && holdsFor(known, file))?.addon;
}
