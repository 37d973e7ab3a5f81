import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../helpers/nodes.ts';

/** Compiles C files of the repository into build/ev/<name>, and returns that path. */
export function compile(name: string, sources: readonly string[], flags: readonly string[]): string {
  const output = join(root, 'build/ev', name);
  mkdirSync(dirname(output), { recursive: true });
  // Test files run side by side, and another may be loading the result.
  const draft = `${output}.${process.pid}`;
  const common = ['-O2', '-Wall', '-Wextra', '-Werror', '-D_GNU_SOURCE', '-o', draft];
  execFileSync(process.env.CC ?? 'cc', [...common, ...sources, ...flags], { cwd: root });
  renameSync(draft, output);
  return output;
}

/** The addon that programs/descriptors.js loads. */
export function compileDescriptorsAddon(): void {
  const headers = join(dirname(process.execPath), '../include/node');
  const flags = ['-shared', '-fPIC', '-Inative', '-isystem', headers];
  compile('descriptors.node', ['test/ev/c/descriptors.c', 'native/common/js.c'], flags);
}

export function hasLibev(): boolean {
  return spawnSync(process.env.CC ?? 'cc', ['-E', '-'], { input: '#include <ev.h>' }).status === 0;
}
