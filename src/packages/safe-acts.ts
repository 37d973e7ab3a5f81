// "forkall.safeActs" in the application's package.json: each entry allows one kind of act, by one file, for one chain of callers.
import { dirname, relative } from 'node:path';
import { invalidType, invalidValue, orElse } from '../errors.js';
import { pathOf } from '../internals/functions.js';
import { checkOneOf, checkOptions } from '../validate.js';
import { ACT_KINDS, FIELD_KEYS, type Act, type ActKind } from './acts.js';
import { application } from './application.js';
import { installedFolderOf, packageOf } from './installed.js';
import { isAmong } from './known-package.js';
import { readText } from './yarn-pnp.js';

/**
 * A file is written `name@version/path` if it is a package's, and else `./path@digest`, from the application's folder.
 * The digest of its text also stands for the version of a package that has none.
 */
export interface SafeAct {
  readonly kind: ActKind;
  readonly by: string;
  /** All the other files on the stack, innermost first, down to the module that is loading. */
  readonly for: readonly string[];
}

const OF_PACKAGE = /^(?<name>(?:@[^/]+\/)?[^/@.][^/@]*)@(?<version>[^/]+)\/(?<path>.+)$/;
const OF_PROGRAM = /^(?<path>\.\.?\/.+)@(?<version>[\da-f]{12})$/;

type FileName = { name?: string | undefined; version: string; path: string };

let declared: readonly SafeAct[] | undefined;
let onTrial: readonly SafeAct[] = [];
let onFirstUse: ((act: SafeAct) => void) | undefined;
const used = new Set<SafeAct>();
const digests = new Map<string, string>();

export function isAmongSafeActs(act: Act): boolean {
  // Without its callers, an act cannot be told from another by the same file.
  if (act.callers === undefined) return false;
  const candidates = [...declaredSafeActs(), ...onTrial].filter(({ kind }) => kind === act.kind);
  if (candidates.length === 0) return false;
  const files = filesOf(act);
  const match = candidates.find(
    ({ by, for: callers }) =>
      files.length === callers.length + 1 && [by, ...callers].every((name, at) => isNamed(files[at]!, name)),
  );
  if (match === undefined) return false;
  if (!used.has(match)) onFirstUse?.(match);
  used.add(match);
  return true;
}

export const declaredSafeActs = (): readonly SafeAct[] => (declared ??= readSafeActs());

/** The package.json that this process has taken declarations from, if any. */
export const declaringFiles = (): string[] => (used.size > 0 ? [application().manifest] : []);

/** For the doctor: these count as if they were in the package.json. `listener` runs before the first act that each allows. */
export function trySafeActs(acts: readonly SafeAct[], listener: typeof onFirstUse): void {
  [onTrial, onFirstUse] = [acts, listener];
}

/** Those on trial that have allowed an act in this process, or in one that it was forked from. */
export const usedOnTrial = (): SafeAct[] => onTrial.filter((act) => used.has(act));

/** The entry that would allow this act and no other. Undefined if some of its code is in no file. */
export function safeActFor(act: Act): SafeAct | undefined {
  const [by, ...callers] = filesOf(act).map((file) => orElse(() => showFile(file)));
  if (by === undefined || callers.includes(undefined)) return undefined;
  return { kind: act.kind, by, for: callers as string[] };
}

const filesOf = ({ file, callers = [] }: Act): string[] => [...new Set([file, ...callers].map(pathOf))];

function showFile(file: string): string | undefined {
  if (!file.startsWith('/')) return undefined;
  const { name, path } = placeOf(file);
  const text = name === undefined ? `${path}@${versionOf(file)}` : `${name}@${versionOf(file)}/${path}`;
  return parse(text) && text;
}

function isNamed(file: string, text: string): boolean {
  const [wanted, { name, path }] = [parse(text)!, placeOf(file)];
  if (!file.startsWith('/') || name !== wanted.name || path !== wanted.path) return false;
  return orElse(() => isAmong(versionOf(file), [wanted.version]), false);
}

function placeOf(file: string): Omit<FileName, 'version'> {
  const folder = installedFolderOf(file);
  if (folder === undefined)
    return { path: relative(dirname(application().manifest), file).replace(/^(?!\.\.\/)/, './') };
  const name = packageOf(file)?.name ?? folder.split('/node_modules/').at(-1);
  return { name, path: file.slice(folder.length + 1) };
}

/** Throws if it has to read the file, and cannot. */
function versionOf(file: string): string {
  const known = (installedFolderOf(file) && packageOf(file)?.version) ?? digests.get(file);
  if (known !== undefined) return known;
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256').update(readText(file));
  digests.set(file, hash.digest('hex').slice(0, 12));
  return digests.get(file)!;
}

const parse = (text: string) =>
  (OF_PROGRAM.exec(text) ?? OF_PACKAGE.exec(text))?.groups as FileName | undefined;

/** A field that is not understood in full may hold a condition, and so declares nothing. */
function readSafeActs(): readonly SafeAct[] {
  const { manifest, field } = application();
  if (field === undefined) return [];
  try {
    checkOptions('forkall', field, FIELD_KEYS);
    const { safeActs = [] } = field as { safeActs?: unknown };
    if (!Array.isArray(safeActs)) throw invalidType('forkall.safeActs', 'a list', safeActs);
    safeActs.forEach((entry, index) => checkSafeAct(`forkall.safeActs[${index}]`, entry));
    return safeActs as SafeAct[];
  } catch (error) {
    const { message, code } = error as Error & { code: string };
    process.emitWarning(`"forkall.safeActs" in ${manifest} declares nothing: ${message}`, { code });
    return [];
  }
}

function checkSafeAct(name: string, entry: unknown): void {
  checkOptions(name, entry, ['kind', 'by', 'for']);
  const { kind, by, for: callers } = entry as Record<string, unknown>;
  checkOneOf(`${name}.kind`, kind, ACT_KINDS);
  checkFile(`${name}.by`, by);
  if (!Array.isArray(callers))
    throw invalidType(`${name}.for`, 'a list of the files that ask for it', callers);
  callers.forEach((caller, index) => checkFile(`${name}.for[${index}]`, caller));
}

function checkFile(name: string, value: unknown): void {
  const expected = "a file with its version, such as 'ids@1.2.3/lib/index.js' or './app.js@3fa9c1d2e07b'";
  if (typeof value !== 'string') throw invalidType(name, expected, value);
  if (parse(value) === undefined) throw invalidValue(name, expected, value);
}
