// Names the code that is running, for findings.
import { findSourceMap, type SourceMapping } from 'node:module';
import { isAbsolute, relative } from 'node:path';
import { orElse } from '../errors.js';
import { pathOf } from '../internals/functions.js';
import { callSites } from '../internals/callers.js';
import { loadedModules } from '../internals/loaded-modules.js';
import { hookModules } from '../internals/wrap.js';
import { packageFolder } from '../native/load.js';
import { passesOn } from '../packages/index.js';
import { installedFolderOf, packageOf as installedPackageOf } from '../packages/installed.js';
import { isPnpRuntime } from '../packages/yarn-pnp.js';
import { findEntry } from './entry.js';

export interface Frame {
  /** A path, or 'node:...'. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const FRAMES = 40;
const OWN_FOLDER = packageFolder();
const WATCH_FOLDER = pathOf(new URL('.', import.meta.url).href);

/** The callers of `callee`, innermost first. Empty if the program has frozen Error. */
export function callStack(frames = FRAMES, callee: (...args: never[]) => unknown = callStack): Frame[] {
  return callSites(callee, frames).flatMap((site) => {
    const file = site.getFileName();
    if (!file) return [];
    return { file: pathOf(file), line: site.getLineNumber() ?? 1, column: site.getColumnNumber() ?? 1 };
  });
}

export const isNodes = (frame: Frame): boolean => frame.file.startsWith('node:');
export const isOurs = (frame: Pick<Frame, 'file'>): boolean => frame.file.startsWith(OWN_FOLDER);

/** A line of the program, or a package with the line that called it. */
export interface Site {
  readonly actor: string;
  readonly caller?: string | undefined;
}

/** "app.js:12", "pg", or "pg, called from app.js:12". */
export const showSite = ({ actor, caller }: Site): string =>
  caller ? `${actor}, called from ${caller}` : actor;

/** Undefined if only Node is on the stack. */
function siteOf(stack: readonly Frame[]): Site | undefined {
  const frames = stack.filter((frame) => !isNodes(frame) && !isOurs(frame));
  if (frames[0] === undefined) return undefined;
  const name = packageOf(frames[0].file);
  const own = frames.find((frame) => packageOf(frame.file) === undefined);
  return name === undefined
    ? { actor: describeLine(own!) }
    : { actor: name, caller: own && describeLine(own) };
}

export function describeSite(stack: readonly Frame[]): string | undefined {
  const site = siteOf(stack);
  return site && showSite(site);
}

/** Who is doing something. */
export interface Origin {
  readonly stack: readonly Frame[];
  /** The innermost frame that is neither Node's nor ours. */
  readonly actor: Frame | undefined;
  readonly byNode: boolean;
  readonly byUs: boolean;
  /** Yarn's runtime, whose frames are left out of the rest, has made the call. */
  readonly byPnp: boolean;
  /** The module whose top level is running. */
  readonly loading: string | undefined;
  /** The files of the frames that are neither Node's nor ours, from the actor down to that top level. */
  readonly callers: readonly string[];
  /** Whether that module belongs to the actor's package, and has called no other on the way. */
  readonly isOwnLoad: boolean;
  /** As `isOwnLoad`, for an installed package other than the entry. */
  readonly isLibraryLoad: boolean;
  /** With a file and a line. */
  readonly site: Site | undefined;
}

/** Our wrappers, and the functions of Node's that only pass a call on. */
const FORWARDERS = /^node:(crypto|internal\/util)$/;
const LOADERS = /^node:internal\/modules\/(cjs\/loader|esm\/module_job)/;

/** A mold evaluates the ES modules that it preloads, with no frame of Node's loader. */
const PRELOADER = pathOf(new URL('../prefork/mold/', import.meta.url).href);

const isLoader = ({ file }: Frame): boolean => LOADERS.test(file) || file.startsWith(PRELOADER);

let hookFiles: ReadonlySet<string> | undefined;

export function readStack(whole: readonly Frame[]): Origin {
  hookFiles ??= new Set(Array.from(hookModules, pathOf));
  const stack = whole.filter(
    ({ file }) =>
      !file.startsWith(WATCH_FOLDER) && !hookFiles!.has(file) && !passesOn(file) && !isPnpRuntime(file),
  );
  const caller = stack.find((frame) => !FORWARDERS.test(frame.file));
  const isForeign = (frame: Frame) => !isNodes(frame) && !isOurs(frame);
  const actor = stack.find(isForeign);
  const loader = actor ? stack.findIndex((frame, at) => at > stack.indexOf(actor) && isLoader(frame)) : -1;
  const aboveLoader = stack.slice(0, Math.max(loader, 0)).filter(isForeign);
  const folder = actor && installedFolderOf(actor.file);
  const hasOwnLine = stack.some((frame) => isForeign(frame) && installedFolderOf(frame.file) === undefined);
  const isOwnLoad = loader >= 0 && aboveLoader.every((frame) => installedFolderOf(frame.file) === folder);
  return {
    stack,
    actor,
    byNode: caller === undefined || isNodes(caller),
    byUs: caller !== undefined && isOurs(caller),
    byPnp: isPnpRuntime(whole.find(isForeign)?.file ?? ''),
    loading: aboveLoader.at(-1)?.file,
    callers: (loader < 0 ? stack.filter(isForeign) : aboveLoader).map(({ file }) => file),
    isOwnLoad,
    isLibraryLoad: isOwnLoad && folder !== undefined && !isEntry(aboveLoader.at(-1)!.file),
    site: actor && (hasOwnLine ? siteOf(stack) : { actor: describeLine(actor) }),
  };
}

let entry: string | undefined;

/** The entry is the program, also where it is a package's command. */
const isEntry = (file: string): boolean => file === (entry ??= orElse(() => findEntry(process.argv[1]!), ''));

/** The name of the installed package that holds a file. It differs from the folder's under an alias. */
export function packageOf(file: string): string | undefined {
  const folder = installedFolderOf(file);
  return (
    folder && (installedPackageOf(file)?.name ?? folder.slice(folder.lastIndexOf('/node_modules/') + 14))
  );
}

/** Whether a file belongs to this copy of forkall or to another. */
export const isForkall = (file: string): boolean => isOurs({ file }) || packageOf(file) === 'forkall';

/** Whether the program has imported an entry point whose use would make it load once. */
export const hasImportedForkall = (): boolean =>
  loadedModules(/\/dist\/(rcu\/)?index\.js$/).some(({ file }) => isForkall(pathOf(file)));

/** Relative for a file below the working directory. */
export function shortPath(path: string): string {
  if (!isAbsolute(path)) return path;
  // The working directory may be gone.
  const short = orElse(() => relative(process.cwd(), path), path);
  return short.startsWith('../') ? path : short;
}

export function describeLine({ file, line, column }: Frame): string {
  const source = findSourceMap(file)?.findEntry(line - 1, column - 1) as Partial<SourceMapping> | undefined;
  if (source?.originalSource === undefined) return `${shortPath(file)}:${line}`;
  return `${shortPath(pathOf(source.originalSource))}:${source.originalLine! + 1}`;
}
