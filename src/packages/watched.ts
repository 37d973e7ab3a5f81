// Lets a known package's file take part in the watch of a loading program.
import { isSkipped } from '../fork/repairs.js';
import { undoAll } from '../internals/wrap.js';
import type { ActKind } from './acts.js';
import { holdsFor } from './contents.js';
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
  const watched = isSkipped('packages') ? [] : packages.filter((known) => known.watch !== undefined);
  const undos = [() => void (current === report && (current = undefined))];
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
