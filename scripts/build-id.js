import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';

/**
 * A digest of the names and the code of a folder's scripts, without their comments and layout. The monitor starts
 * processes only from a copy of forkall that has its own: see src/serve/monitor/host/installation.ts.
 */
export function buildId(folder) {
  const hash = createHash('sha256');
  for (const file of readdirSync(folder, { recursive: true }).sort()) {
    if (!/\.c?js$/.test(file)) continue;
    const { code } = transformSync(readFileSync(join(folder, file), 'utf8'), { minifyWhitespace: true });
    hash.update(`${file}\0${code}\0`);
  }
  return hash.digest('hex');
}
