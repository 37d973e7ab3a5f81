import { readFileSync } from 'node:fs';

/** Why this machine cannot run the addons, or undefined when it can. */
export function platformProblem(): string | undefined {
  if (process.platform !== 'linux' || (process.arch !== 'x64' && process.arch !== 'arm64')) {
    return `forking needs Linux on x86-64 or arm64, and this is ${process.platform} on ${process.arch}`;
  }
  if (process.versions.bun !== undefined || process.versions.deno !== undefined)
    return 'forking needs Node.js itself';
  try {
    const usesGlibc = /\/libc(\.so\.6|-2\.\d+\.so)/.test(readFileSync('/proc/self/maps', 'latin1'));
    return usesGlibc ? undefined : 'forking needs glibc, and this Node uses another C library';
  } catch {
    return 'forking needs /proc, which cannot be read';
  }
}
