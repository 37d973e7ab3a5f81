import { pathOf } from '../internals/functions.js';
import { invalidType, invalidValue } from '../errors.js';
import { addRepair, type Declaration, registry } from '../fork/registry.js';
import { callerFiles } from '../internals/callers.js';
import { checkFunction, checkOptions, checkString } from '../validate.js';
import { type ActKind, checkKinds } from './acts.js';
import { packageOf } from './installed.js';

export interface PackageDeclaration {
  /** As in its package.json. Without it, the package or the program whose code makes this call. */
  name?: string | undefined;
  /** The versions for which `safe` and `safeWhileLoading` hold: '8' is 8.x.x, '0.28' is 0.28.x. By default, all. */
  versions?: readonly string[] | undefined;
  /** The kinds of act of its code whose results workers may share, or true for all. */
  safe?: boolean | readonly ActKind[] | undefined;
  /** As `safe`, but only for what it does as it loads, and not for calls into it. */
  safeWhileLoading?: boolean | readonly ActKind[] | undefined;
  /** Runs in each new child, before any hook, to renew the package's state. It must be synchronous. */
  repair?: (() => void) | undefined;
}

/** Tells forkall what it does not know about a package. Returns a function that takes the declaration back. */
export function declarePackage(declaration: PackageDeclaration): () => void {
  checkOptions('declaration', declaration, ['name', 'versions', 'safe', 'safeWhileLoading', 'repair']);
  const { name, versions, safe = false, safeWhileLoading = false, repair } = declaration;
  if (name !== undefined) checkString('declaration.name', name);
  if (name === '') throw invalidValue('declaration.name', 'the name of a package', name);
  if (versions !== undefined) checkVersions(versions);
  checkKinds('declaration.safe', safe);
  checkKinds('declaration.safeWhileLoading', safeWhileLoading);
  if (repair !== undefined) checkRepair(repair);

  const file = name === undefined ? pathOf(callerFiles(declarePackage, 1)[0] ?? '') || undefined : undefined;
  const own = file === undefined ? undefined : packageOf(file);
  const title = name ?? own?.name ?? 'program';
  const entry: Declaration = structuredClone({
    ...(own ? { folder: own.folder } : { name, file }),
    versions,
    safe,
    safeWhileLoading,
    repair: repair && title,
  });
  const declarations = (registry().declarations ??= new Set());
  declarations.add(entry);
  const removeRepair = repair && addRepair({ name: title, ofPackage: true, child: () => runRepair(repair) });
  return () => {
    declarations.delete(entry);
    removeRepair?.();
  };
}

function checkVersions(versions: unknown): void {
  const expected = "a list of versions such as '8', '0.28' or '1.2.3'";
  if (!Array.isArray(versions)) throw invalidType('declaration.versions', expected, versions);
  const isLine = (line: unknown) => typeof line === 'string' && /^\d+(\.\d+){0,2}$/.test(line);
  if (versions.length === 0 || !versions.every(isLine))
    throw invalidValue('declaration.versions', expected, versions);
}

const SYNCHRONOUS = 'a synchronous function. Use atFork for work that takes time';

function checkRepair(repair: unknown): void {
  checkFunction('declaration.repair', repair);
  if (Symbol.toStringTag in (repair as object)) throw invalidType('declaration.repair', SYNCHRONOUS, repair);
}

/** The program's code would run before the rest of a repair that returns a promise. */
function runRepair(repair: () => unknown): void {
  if (repair() instanceof Promise) throw invalidType('declaration.repair', SYNCHRONOUS, repair);
}
