import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { orElse } from '../errors.js';
import { heapAddon } from '../native/heap-addon.js';
import { internalModule, unknownRuntime } from './node.js';

export interface FunctionLocation {
  /** A path, or 'node:...' for Node's own functions. */
  file: string;
  /** From 1. */
  line: number;
}

let checked = false;

/** Where a function, or the target of a bound one, was written. Native functions and unnamed scripts have no place. */
export function locationOf(fn: unknown): FunctionLocation | undefined {
  check();
  const location = heapAddon().locationOf(fn);
  if (location?.file.startsWith('file:///')) location.file = pathOf(location.file);
  return location?.file === '' ? undefined : location;
}

/** Quicker, but it may be a URL or ''. Native and bound functions have none. */
export const scriptOf = (fn: unknown): string | undefined => (check(), heapAddon().scriptOf(fn));

function check(): void {
  checked ||= locatesProbe() && namesNodesOwn();
  if (!checked) throw unknownRuntime('V8 does not tell where a function was written');
}

/** For the name of a script, which may be a path or a URL. A vm script may call itself anything. */
export function pathOf(file: string): string {
  if (!file.startsWith('file:')) return file;
  // Each frame of each stack comes through here.
  return /^file:\/\/\/[\w@+./-]+$/.test(file) && !file.includes('/.')
    ? file.slice(7)
    : orElse(() => fileURLToPath(file), file);
}

function locatesProbe(): boolean {
  const probe: unknown = new Script('\n\n() => {}', { filename: 'forkall:probe' }).runInThisContext();
  const location = heapAddon().locationOf(probe);
  return location?.file === 'forkall:probe' && location.line === 3;
}

function namesNodesOwn(): boolean {
  return (
    heapAddon().locationOf(internalModule<{ AbortError: unknown }>('internal/errors').AbortError)?.file ===
    'node:internal/errors'
  );
}
