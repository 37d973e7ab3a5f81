import Module, { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codedError } from '../errors.js';

/** The file that `node <entry>` would run. Throws ERR_ENTRY_NOT_FOUND. */
export function findEntry(entry: string): string {
  const path = resolve(entry);
  try {
    return createRequire(path).resolve(path);
  } catch (cause) {
    throw codedError(
      'ERR_ENTRY_NOT_FOUND',
      `There is no program at ${path}. Give the file that you would give to node.`,
      { cause },
    );
  }
}

/**
 * Starts a program as `node <entry> <args>` would, with its `process.argv`, `require.main` and `import.meta.main`.
 * What a CommonJS entry throws is thrown here; what an ES module throws is an uncaught exception.
 */
export function loadEntry(entry: string, args: readonly string[]): void {
  process.argv.splice(1, Infinity, resolve(entry), ...args);
  Module.runMain(process.argv[1]);
}

/**
 * Resolves when the entry's top level has run, `await`s included, or has thrown. Call it after `loadEntry`; where Node
 * was given `--import`, only once the entry has begun, or this import could get ahead of Node's own.
 */
export async function entryEvaluated(entry: string): Promise<void> {
  if (createRequire(import.meta.url).main !== undefined) return;
  try {
    await import(pathToFileURL(findEntry(entry)).href);
  } catch {
    // Node reports the entry's error itself.
  }
}
