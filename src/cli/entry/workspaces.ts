// The packages of a monorepo, and those that a package manager's selector means.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, posix, relative, resolve } from 'node:path';
import { orElse } from '../../errors.js';
import { matcher, parseYaml, splitGlob } from '../../libraries.js';
import type { Manager } from './manager-flags.js';
import { findUp, readManifest, readText, upwards } from './manifest.js';

export interface Monorepo {
  root: string;
  /** The folders of its packages, without the root. */
  folders: string[];
}

const PNPM_FILE = 'pnpm-workspace.yaml';

/** The one that a package belongs to, or is the root of. */
export function findMonorepo(manager: Manager, directory: string): Monorepo | undefined {
  if (manager === 'pnpm') {
    const root = findUp(directory, PNPM_FILE);
    if (root === undefined) return undefined;
    const settings = parseYaml(readText(join(root, PNPM_FILE))) as { packages?: string[] } | null;
    return { root, folders: expand(root, settings?.packages ?? []) };
  }
  for (const root of upwards(directory)) {
    const workspaces = orElse(() => readManifest(root).workspaces);
    const globs = Array.isArray(workspaces) ? workspaces : workspaces?.packages;
    if (globs === undefined) continue;
    const folders = expand(root, globs);
    if (root === directory || folders.includes(directory)) return { root, folders };
  }
  return undefined;
}

/** Paths in a selector start from `from`. */
export function select(
  manager: Manager,
  { root, folders }: Monorepo,
  from: string,
  selector: string,
): string[] {
  const nameOf = (folder: string) => readManifest(folder).name ?? basename(folder);
  const all = [root, ...folders];
  if (manager === 'yarn') return all.filter((folder) => nameOf(folder) === selector);
  if (manager !== 'pnpm') {
    const path = resolve(from, selector);
    return folders.filter(
      (folder) => nameOf(folder) === selector || [folder, dirname(folder)].includes(path),
    );
  }
  if (/\.\.\.|^!|\[|.\{/.test(selector))
    throw new Error(`--filter ${selector} is more than a name or a folder`);
  const path = /^\{(.*)\}$/.exec(selector)?.[1] ?? (selector.startsWith('.') ? selector : undefined);
  if (path !== undefined) {
    const matches = matcher([relative(root, resolve(from, path)) || '.']);
    return all.filter((folder) => matches(relative(root, folder) || '.'));
  }
  // In a name, "*" matches the slash too, and the scope may be left out.
  const matches = matcher([selector.replaceAll('/', ' ')]);
  const named = all.filter((folder) => matches(nameOf(folder).replaceAll('/', ' ')));
  return named.length > 0 ? named : all.filter((folder) => matches(basename(nameOf(folder))));
}

function expand(root: string, patterns: readonly string[]): string[] {
  const clean = (glob: string) => posix.join(glob.replace(/^!/, ''), '.');
  const globs = patterns.filter((glob) => !glob.startsWith('!')).map(clean);
  const isIncluded = matcher(globs);
  const isExcluded = matcher(patterns.filter((glob) => glob.startsWith('!')).map(clean));
  const paths = globs.map(splitGlob).flatMap(({ base, glob }) => {
    const depth = glob.includes('**') ? Infinity : glob.split('/').filter(Boolean).length;
    return foldersIn(root, base, depth);
  });
  return [...new Set(paths)]
    .filter((path) => isIncluded(path) && !isExcluded(path) && existsSync(join(root, path, 'package.json')))
    .map((path) => join(root, path))
    .filter((folder) => folder !== root);
}

/** A link counts, but is not entered. */
function foldersIn(root: string, path: string, depth: number): string[] {
  const children =
    depth === 0 ? [] : orElse(() => readdirSync(join(root, path), { withFileTypes: true }), []);
  const below = children
    .filter((child) => !child.isFile() && !/^(?:\.|node_modules$)/.test(child.name))
    .flatMap((child) => foldersIn(root, posix.join(path, child.name), child.isDirectory() ? depth - 1 : 0));
  return [path, ...below];
}
