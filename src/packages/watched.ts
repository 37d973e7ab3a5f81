// Lets a known package's file take part in the watch of a loading program.
import { basename } from 'node:path';
import { isSkipped } from '../fork/repairs.js';
import { undoAll } from '../internals/wrap.js';
import type { ActKind } from './acts.js';
import { afterAddonLoads, guardExports } from './addons.js';
import { holdsFor } from './contents.js';
import { isDeclaredSafe } from './declarations.js';
import { packageOf } from './installed.js';
import type { KnownPackage } from './known-package.js';

export type ReportPackageAct = (kind: ActKind, what: string) => void;

export interface PackageWatch {
  /** Call it when require() has run a file. */
  loaded(file: string, exports: unknown): void;
  stop(): void;
}

/** What is installed may outlive its watch, and then reports to a later one. */
let current: ReportPackageAct | undefined;

export function watchKnown(packages: readonly KnownPackage[], report: ReportPackageAct): PackageWatch {
  const all = isSkipped('packages') ? [] : packages;
  const watched = all.filter((known) => known.watch !== undefined);
  const undos = [
    () => void (current === report && (current = undefined)),
    afterAddonLoads((module, file) => {
      const known = all.find((candidate) => candidate.addon !== undefined && holdsFor(candidate, file));
      // A declaration speaks for the calls too.
      if (known === undefined || isDeclaredSafe({ kind: 'addon', file, isOwnLoad: true }, packageOf(file)))
        return;
      const what = `called the addon ${basename(file)}`;
      guardExports(module, known.addon!, () => current?.('addon', what));
    }),
  ];
  current = report;
  return {
    loaded(file, exports) {
      for (const known of watched) {
        if (!known.watch!.files.test(file) || !holdsFor(known, file)) continue;
        const undo = known.watch!.install(exports as object, (kind, what) => current?.(kind, what));
        if (undo) undos.push(() => void undo());
      }
    },
    stop: undoAll(undos),
  };
}
