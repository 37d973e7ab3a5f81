import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nodeBinary, root } from './nodes.ts';

/** Compiles a C file of the tests into build/, and returns the path of the result. */
export function compile(source: URL, extension: string, flags: readonly string[]): string {
  const output = join(root, 'build', `test-${basename(fileURLToPath(source), '.c')}${extension}`);
  const headers = join(dirname(nodeBinary(20).path), '../include/node');
  mkdirSync(dirname(output), { recursive: true });
  // Two test files may build it at once.
  const unfinished = `${output}.${process.pid}`;
  const common = [
    '-O1',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-D_GNU_SOURCE',
    `-I${root}/native`,
    '-isystem',
    headers,
  ];
  execFileSync('cc', [...common, fileURLToPath(source), ...flags, '-o', unfinished]);
  renameSync(unfinished, output);
  return output;
}

export const compileAddon = (source: URL, flags: readonly string[] = []): string =>
  compile(source, '.node', ['-shared', '-fPIC', ...flags]);

/** The environment in which programs can load test/fork/native/posix.c, through programs/posix.js. */
export function withPosixHelper(): { POSIX_HELPER: string } {
  return { POSIX_HELPER: compileAddon(new URL('../fork/native/posix.c', import.meta.url)) };
}
