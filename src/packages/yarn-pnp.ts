// Yarn's Plug'n'Play keeps packages in zip files. Its runtime, which the program requires first, takes over the resolution
// of modules, and patches node:fs to read into those files and through "virtual" folders.
import fs from 'node:fs';
import { join } from 'node:path';

/** As it was before any watch. */
const { readFileSync } = fs;

const ARCHIVE = /^.*?\.zip(?=\/node_modules(\/|$))/;
/** The number tells how many folders to go up. */
const VIRTUAL = /^(.*?)\/__virtual__\/[^/]+\/(\d+)(\/.*|)$/;

/** It passes calls on, and reads the clock and sets a timer only to close the archives that it has not used of late. */
export const isPnpRuntime = (file: string): boolean => file.endsWith('/.pnp.cjs');

/** What the disk holds for a path: the archive for a file in one, and the real path for a virtual one. */
export function storedPathOf(path: string): string {
  const virtual = path.includes('/__virtual__/') ? VIRTUAL.exec(path) : null;
  if (virtual) return storedPathOf(join(virtual[1]!, '../'.repeat(Number(virtual[2])), virtual[3]!));
  return path.includes('.zip/') ? (ARCHIVE.exec(path)?.[0] ?? path) : path;
}

/** Reads a module or a package.json, wherever it is stored. */
export function readText(path: string, encoding: 'utf8' | 'latin1' = 'utf8'): string {
  return (storedPathOf(path) === path ? readFileSync : fs.readFileSync)(path, encoding);
}
