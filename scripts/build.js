// Builds dist/: the library, the entry points for require() and the addons. With --all-cpus, those of every CPU.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { ALL_CPUS, buildAddons } from './build-addons.js';
import { buildId } from './build-id.js';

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
    entryPoints: ['dist/repairs/carried-worker.js'],
    outfile: 'dist/fork/worker-repairs.bundle.js',
    bundle: true,
    platform: 'node',
    format: 'iife',
    globalName: 'workerRepairs',
    minifyWhitespace: true,
    define: { 'import.meta.url': 'importMetaUrl' },
  });
}

// npm runs this as `prepare`, both to pack and to install from a git URL. A package holds every CPU's addons. An install
// needs only its own, and its compiler may be newer than ours and warn of more.
async function buildNative() {
  const isPrepare = process.env.npm_lifecycle_event === 'prepare';
  const isPacking = isPrepare && ['pack', 'publish'].includes(process.env.npm_command);
  if (isPacking || process.argv.includes('--all-cpus')) return buildAddons(ALL_CPUS, { strict: true });
  const { platformProblem } = await import('../dist/native/platform.js');
  const problem = platformProblem();
  if (problem === undefined) return buildAddons([process.arch], { strict: !isPrepare });
  console.warn(`forkall: the addons were not built: ${problem}.`);
}

rmSync('dist', { recursive: true, force: true });
if (
  spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', '.'], { stdio: 'inherit' }).status !==
  0
)
  process.exit(1);
write('dist/build-id', buildId('dist'));
writeCommonJsEntries();
bundleWorkerRepairs();
if (existsSync(manifest.bin.forkall)) chmodSync(manifest.bin.forkall, 0o755);
await buildNative().catch((error) => {
  console.error(`forkall: ${error.message}`);
  process.exit(1);
});
