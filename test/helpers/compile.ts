import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { machine } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findHeaders } from '../../scripts/build-addons.js';
import { root } from './nodes.ts';
import { toolsFolder } from './tools.ts';

const unpacked = join(toolsFolder, 'debian/usr');
const libraries = join(unpacked, `lib/${machine()}-linux-gnu`);
const FIND_UNPACKED = [
  ...['include', `include/${machine()}-linux-gnu`].flatMap((folder) => [
    '-idirafter',
    join(unpacked, folder),
  ]),
  `-L${libraries}`,
  `-Wl,-rpath,${libraries}`,
];

/** For a test's `skip` option: why it cannot use a C library, or false. */
export function lacksHeader(name: string): string | false {
  const { status } = spawnSync('cc', [...FIND_UNPACKED, '-E', '-'], { input: `#include <${name}>` });
  return status !== 0 && `needs ${name}, which scripts/setup fetches from Debian through apt-get`;
}

/** Compiles a C file of the tests into build/, and returns the path of the result. */
export function compile(source: URL, extension: string, flags: readonly string[]): string {
  const output = join(root, 'build', `test-${basename(fileURLToPath(source), '.c')}${extension}`);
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
    findHeaders(),
    ...(flags.some((flag) => flag.startsWith('-l')) ? FIND_UNPACKED : []),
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
