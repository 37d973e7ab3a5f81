// Names the code that is running, for findings.
import { readFileSync } from 'node:fs';
import { findSourceMap, type SourceMapping } from 'node:module';
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageFolder } from '../native/load.js';

export interface Frame {
  /** A path, or 'node:...'. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const FRAMES = 40;
const OWN_FOLDER = packageFolder();
const packageNames = new Map<string, string>();

/** The current stack, innermost first. Empty if the program has frozen Error. */
export function callStack(): Frame[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  let sites: NodeJS.CallSite[] | undefined;
  if (!Reflect.set(Error, 'prepareStackTrace', (_: Error, stack: NodeJS.CallSite[]) => stack)) return [];
  try {
    Reflect.set(Error, 'stackTraceLimit', FRAMES);
    Error.captureStackTrace(holder);
    sites = holder.stack;
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
  // V8 gives a string instead while it is formatting another stack.
  return (Array.isArray(sites) ? sites : []).flatMap((site) => {
    const file = site.getFileName();
    if (!file) return [];
    return { file: pathOf(file), line: site.getLineNumber() ?? 1, column: site.getColumnNumber() ?? 1 };
  });
}

export const isNodes = (frame: Frame): boolean => frame.file.startsWith('node:');
export const isOurs = (frame: Pick<Frame, 'file'>): boolean => frame.file.startsWith(OWN_FOLDER);

/** Whether the stack is inside a forkAware factory, of this copy of the package or another. */
export function isForkAware(stack: readonly Frame[]): boolean {
  return stack.some((frame) => frame.file.endsWith('/fork-aware/slot.js'));
}

/** "app.js:12", "pg", or "pg, called from app.js:12". Undefined if only Node is on the stack. */
export function describeSite(stack: readonly Frame[]): string | undefined {
  const frames = stack.filter((frame) => !isNodes(frame) && !isOurs(frame));
  if (frames[0] === undefined) return undefined;
  const name = packageOf(frames[0].file);
  const own = frames.find((frame) => packageOf(frame.file) === undefined);
  if (own === undefined) return name;
  return name === undefined ? describeLine(own) : `${name}, called from ${describeLine(own)}`;
}

/** The name of the installed package that holds a file. */
export function packageOf(file: string): string | undefined {
  const [folder, folderName] = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)(?=\/)/.exec(file) ?? [];
  if (folder === undefined) return undefined;
  if (!packageNames.has(folder)) packageNames.set(folder, declaredName(folder) ?? folderName!);
  return packageNames.get(folder);
}

/** Relative for a file below the working directory. */
export function shortPath(path: string): string {
  if (!isAbsolute(path)) return path;
  try {
    const short = relative(process.cwd(), path);
    return short.startsWith('../') ? path : short;
  } catch {
    // The working directory is gone.
    return path;
  }
}

function describeLine({ file, line, column }: Frame): string {
  const source = findSourceMap(file)?.findEntry(line - 1, column - 1) as Partial<SourceMapping> | undefined;
  if (source?.originalSource === undefined) return `${shortPath(file)}:${line}`;
  return `${shortPath(pathOf(source.originalSource))}:${source.originalLine! + 1}`;
}

/** It differs from the folder's name where a package is installed under an alias. */
function declaredName(folder: string): string | undefined {
  try {
    const { name } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')) as { name?: unknown };
    return typeof name === 'string' ? name : undefined;
  } catch {
    return undefined;
  }
}

function pathOf(name: string): string {
  try {
    return name.startsWith('file:') ? fileURLToPath(name) : name;
  } catch {
    // A vm script may call itself anything.
    return name;
  }
}
