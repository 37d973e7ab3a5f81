import { fileURLToPath } from 'node:url';
import { heapAddon } from '../native/heap-addon.js';
import { unknownRuntime } from './node.js';

export interface FunctionLocation {
  /** A path, or 'node:...' for Node's own functions. */
  file: string;
  /** From 1. */
  line: number;
}

let checked = false;

/** Where a function, or the target of a bound one, was written. Native functions and unnamed scripts have no place. */
export function locationOf(fn: unknown): FunctionLocation | undefined {
  checked ||= heapAddon().locationOf(locationOf) !== undefined || namesNodesOwn();
  if (!checked) throw unknownRuntime('V8 does not tell where a function was written');
  const location = heapAddon().locationOf(fn);
  if (location?.file.startsWith('file:///')) location.file = pathOf(location.file);
  return location?.file === '' ? undefined : location;
}

function namesNodesOwn(): boolean {
  return heapAddon().locationOf(fileURLToPath)?.file.startsWith('node:') === true;
}

function pathOf(url: string): string {
  try {
    return fileURLToPath(url);
  } catch {
    // A vm script may call itself anything.
    return url;
  }
}
