// What others have said of a package: with declarePackage, or in the "forkall" field of its package.json or the application's.
import { pathOf } from '../internals/functions.js';
import { type Declaration, registry } from '../fork/registry.js';
import { isSkipped } from '../fork/repairs.js';
import { checkOptions } from '../validate.js';
import { type Act, checkKinds, FIELD_KEYS } from './acts.js';
import type { InstalledPackage } from './installed.js';
import { isAmong } from './known-package.js';
import { isAmongSafeActs } from './safe-acts.js';

const fields = new WeakMap<InstalledPackage, Declaration>();

export function isDeclaredSafe(act: Act, installed: InstalledPackage | undefined): boolean {
  if (installed?.field !== undefined && allows(fieldOf(installed), act)) return true;
  for (const declaration of registry().declarations ?? []) {
    if (isAbout(declaration, act, installed) && allows(declaration, act)) return true;
  }
  return isAmongSafeActs(act);
}

function isAbout(
  { name, folder, file, versions }: Declaration,
  act: Act,
  installed?: InstalledPackage,
): boolean {
  if (versions !== undefined && !isAmong(installed?.version, versions)) return false;
  if (name !== undefined) return name === installed?.name;
  return folder === undefined ? file === pathOf(act.file) : folder === installed?.folder;
}

function allows({ safe, safeWhileLoading, repair }: Declaration, { kind, isOwnLoad }: Act): boolean {
  if (repair !== undefined && isSkipped(repair)) return false;
  const covers = (kinds: Declaration['safe']) => (typeof kinds === 'boolean' ? kinds : kinds.includes(kind));
  return covers(safe) || (isOwnLoad && covers(safeWhileLoading));
}

function fieldOf(installed: InstalledPackage): Declaration {
  if (!fields.has(installed)) fields.set(installed, readField(installed));
  return fields.get(installed)!;
}

/** A field that is not understood in full may hold a condition, and so declares nothing. */
function readField({ field, folder }: InstalledPackage): Declaration {
  try {
    // safeActs counts only in the application's package.json, and is checked there.
    checkOptions('forkall', field, FIELD_KEYS);
    const { safe = false, safeWhileLoading = false } = field as Partial<Declaration>;
    checkKinds('forkall.safe', safe);
    checkKinds('forkall.safeWhileLoading', safeWhileLoading);
    return { safe, safeWhileLoading };
  } catch (error) {
    const { message, code } = error as Error & { code: string };
    process.emitWarning(`The "forkall" field of ${folder}/package.json is ignored: ${message}`, { code });
    return { safe: false, safeWhileLoading: false };
  }
}
