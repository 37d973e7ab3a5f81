// Builds dist/: the library, the entry points for require() and the addons.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { buildAddons } from './build-addons.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

// require() gets the same module instances as import. TypeScript wants CommonJS declarations for it, hence the copy.
function writeCommonJsEntries() {
  for (const file of readdirSync('dist', { recursive: true })) {
    if (file.endsWith('.d.ts')) write(join('dist/cjs', file), readFileSync(join('dist', file)));
  }
  write('dist/cjs/package.json', '{ "type": "commonjs" }\n');
  for (const entry of Object.values(manifest.exports).filter((target) => target.require)) {
    const module = posix.relative(posix.dirname(entry.require), entry.import);
    write(entry.require, `module.exports = require('${module}');\n`);
  }
}

// See src/fork/worker-script.ts.
function bundleWorkerRepairs() {
  buildSync({
    entryPoints: ['dist/fork/worker-repairs.js'],
    outfile: 'dist/fork/worker-repairs.bundle.js',
    bundle: true,
    platform: 'node',
    format: 'iife',
    globalName: 'workerRepairs',
    minifyWhitespace: true,
    define: { 'import.meta.url': 'importMetaUrl' },
  });
}

rmSync('dist', { recursive: true, force: true });
if (
  spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', '.'], { stdio: 'inherit' }).status !==
  0
)
  process.exit(1);
writeCommonJsEntries();
bundleWorkerRepairs();
if (existsSync(manifest.bin.forkall)) chmodSync(manifest.bin.forkall, 0o755);
await buildAddons();
