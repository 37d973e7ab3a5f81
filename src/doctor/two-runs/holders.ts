// The name of a holder is `file: path`, as in `node_modules/uuid/dist/rng.js: pool`.
import { isAbsolute, relative } from 'node:path';

/** A file as holders name it. Those of the program are named from `folder`. */
export function showFile(path: string, folder: string): string {
  const at = path.lastIndexOf('/node_modules/');
  if (at >= 0) return path.slice(at + 1);
  return isAbsolute(path) ? relative(folder, path) : path;
}

export const fileOfHolder = (holder: string): string => holder.slice(0, holder.indexOf(': '));

/** For a file as holders name it: the name of its package's folder, 'node' for Node's own, and '' for the program's. */
export function ownerOfFile(file: string): string {
  if (file === 'node' || file.startsWith('node:')) return 'node';
  if (file === '<anonymous>') return file;
  return /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1] ?? '';
}

export const ownerOfHolder = (holder: string): string => ownerOfFile(fileOfHolder(holder));
