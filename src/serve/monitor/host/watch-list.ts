// Which files --watch is about: the program's source, or what an ecosystem file lists.
import { dirname, relative, resolve, sep } from 'node:path';
import { matcher, splitGlob } from '../../../libraries.js';
import type { ServeOptions } from '../../options.js';

const SOURCE = /\.(?:[cm]?[jt]s|[jt]sx|json|node|wasm)$/;
const HIDDEN = /^(?:\.|node_modules$)/;

export interface WatchList {
  /** The folders to begin with. */
  roots: string[];
  /** Whether a folder may hold such files. */
  enters(folder: string): boolean;
  has(file: string): boolean;
}

/** The names that lead from a folder down to a path, if it lies there. */
function namesBelow(folder: string, path: string): string[] | undefined {
  const names = relative(folder, path).split(sep).filter(Boolean);
  return names[0] === '..' ? undefined : names;
}

const isPlainlyIn = (folder: string, path: string) =>
  namesBelow(folder, path)?.every((name) => !HIDDEN.test(name)) ?? false;

export function watchListOf({ directory, entry, envFiles, watchList }: ServeOptions): WatchList {
  const files = [...envFiles, ...(watchList ? [] : [entry])].map((path) => resolve(path));
  const list = watchList ? listed(watchList) : source(directory, entry);
  return {
    roots: [...new Set([...list.roots, ...files.map(dirname)])],
    enters: list.enters,
    has: (file) => files.includes(file) || list.has(file),
  };
}

function source(directory: string, entry: string): WatchList {
  const roots = [directory, ...(entry.includes('node_modules') ? [] : [dirname(entry)])];
  const enters = (path: string) => roots.some((root) => isPlainlyIn(root, path));
  return { roots, enters, has: (file) => SOURCE.test(file) && enters(file) };
}

/** A path or a glob stands for what it names, and for all that is in it. */
function listed({ directory, paths, ignored }: NonNullable<ServeOptions['watchList']>): WatchList {
  const parse = (pattern: string) => {
    const { base, glob } = splitGlob(pattern);
    const root = resolve(directory, base);
    const matches = glob ? matcher([glob, `${glob}/**`]) : () => true;
    return {
      root,
      covers: (path: string) => namesBelow(root, path) !== undefined && matches(relative(root, path)),
    };
  };
  const isNegated = (pattern: string) => pattern.startsWith('!');
  const wanted = paths.filter((pattern) => !isNegated(pattern)).map(parse);
  const unwanted = [
    ...ignored.filter((pattern) => !isNegated(pattern)),
    ...paths.filter(isNegated).map((pattern) => pattern.slice(1)),
  ].map(parse);
  const isIgnored = (path: string) => unwanted.some(({ covers }) => covers(path));
  return {
    // What is listed may be a file, or be made later, as a build's folder is.
    roots: wanted.flatMap(({ root }) => (namesBelow(directory, root) ? [directory, root] : root)),
    enters: (folder) =>
      !isIgnored(folder) && wanted.some(({ root }) => isPlainlyIn(root, folder) || namesBelow(folder, root)),
    has: (file) =>
      !isIgnored(file) && wanted.some(({ root, covers }) => isPlainlyIn(root, file) && covers(file)),
  };
}
