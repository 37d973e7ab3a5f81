import { dirname } from 'node:path';
import { pathOf } from '../internals/functions.js';
import { readText } from './yarn-pnp.js';

/** A package on disk, or the program's own project. */
export interface InstalledPackage {
  readonly folder: string;
  readonly name: string | undefined;
  readonly version: string | undefined;
  /** The "forkall" field of its package.json, unchecked. */
  readonly field: unknown;
}

const INSTALLED = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+(?=\/)/;

const byFolder = new Map<string, InstalledPackage | undefined>();

/** The package that a path or a file: URL belongs to. Each package.json is read once. */
export function packageOf(file: string): InstalledPackage | undefined {
  const path = pathOf(file);
  if (!path.startsWith('/')) return undefined;
  const folder = installedFolderOf(path);
  return folder === undefined ? nearestProject(dirname(path)) : packageIn(folder);
}

/**
 * Undefined outside node_modules. A package.json further down belongs to a part of the package, or to a copy that it
 * has bundled and may have changed.
 */
export function installedFolderOf(path: string): string | undefined {
  return path.includes('/node_modules/') ? INSTALLED.exec(path)?.[0] : undefined;
}

function nearestProject(folder: string): InstalledPackage | undefined {
  const found = packageIn(folder);
  if (found?.name !== undefined || found?.field !== undefined) return found;
  return folder === '/' ? undefined : nearestProject(dirname(folder));
}

function packageIn(folder: string): InstalledPackage | undefined {
  if (!byFolder.has(folder)) byFolder.set(folder, read(folder));
  return byFolder.get(folder);
}

function read(folder: string): InstalledPackage | undefined {
  const text = (value: unknown) => (typeof value === 'string' ? value : undefined);
  try {
    const source = readText(`${folder}/package.json`).replace(/^\uFEFF/, '');
    const manifest = JSON.parse(source) as Record<string, unknown>;
    return { folder, name: text(manifest.name), version: text(manifest.version), field: manifest.forkall };
  } catch {
    return undefined;
  }
}
