// Compiles each addon of native/ into dist/native/<cpu>/<addon>.node, through a cache in build/.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, realpathSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { addonNames, PRELUDE, sourcesOf } from './build-sources.js';

const FLAGS = [
  '-std=gnu11 -O2 -Wall -Wextra -Wshadow -shared -fPIC -fvisibility=hidden -fsigned-char',
  `-D_GNU_SOURCE -DNAPI_VERSION=8 -Inative -include ${PRELUDE} -U_FORTIFY_SOURCE`,
  // Lazy binding takes the loader's lock, which a parked thread may hold. Signal handlers outlive dlclose.
  '-Wl,-z,now -Wl,-z,nodelete',
];

// A revived thread returns through a signal frame on a stack that it never entered, so no shadow stack may watch it.
const CPUS = {
  x64: { flags: '-fcf-protection=none', crossCompiler: 'x86_64-linux-gnu-gcc' },
  arm64: { flags: '-mbranch-protection=none', crossCompiler: 'aarch64-linux-gnu-gcc' },
};

const words = (line = '') => line.split(' ').filter(Boolean);

// scripts/setup unpacks one where the machine has none.
function crossCompilerFor(cpu) {
  const unpacked = join('.tools/bin', CPUS[cpu].crossCompiler);
  return existsSync(unpacked) ? unpacked : CPUS[cpu].crossCompiler;
}

/** CC and CFLAGS are for this machine's CPU. CC_x64 and CC_arm64 name the compiler for either. */
function compilerFor(cpu) {
  const isOwn = cpu === process.arch && process.platform === 'linux';
  const usual = isOwn ? (process.env.CC ?? 'cc') : crossCompilerFor(cpu);
  return [...words(process.env[`CC_${cpu}`] ?? usual), ...words(isOwn ? process.env.CFLAGS : '')];
}

export function findHeaders() {
  const roots = [join(dirname(realpathSync(process.execPath)), '..'), process.env.npm_config_nodedir, '/usr'];
  const found = roots
    .map((root) => join(root ?? '', 'include/node'))
    .find((at) => existsSync(join(at, 'uv.h')));
  if (found) return found;
  throw new Error(
    "Node's headers were not found. Set npm_config_nodedir to the folder that holds include/node.",
  );
}

async function compile(cpu, [compiler, ...args], output) {
  // Two builds may run at once, and one that is interrupted must leave nothing in the cache.
  const unfinished = `${output}.${process.pid}`;
  try {
    const { stderr } = await promisify(execFile)(compiler, [...args, '-o', unfinished]);
    process.stderr.write(stderr);
  } catch (error) {
    const missing = `building for ${cpu} needs a C compiler, and ${compiler} was not found. Name one in CC_${cpu}.`;
    throw new Error(error.code === 'ENOENT' ? missing : error.message, { cause: error });
  }
  renameSync(unfinished, output);
}

async function buildAddon(name, cpu, strict) {
  const sources = sourcesOf(name);
  const [compiler, ...ownFlags] = compilerFor(cpu);
  const flags = [...FLAGS, CPUS[cpu].flags, strict ? '-Werror' : ''].flatMap((line) => words(line));
  const files = [...sources.keys()].filter((file) => file.endsWith('.c'));
  const command = [compiler, ...flags, ...ownFlags, '-isystem', findHeaders(), ...files];
  const hash = createHash('sha256').update(JSON.stringify([command, ...sources]));
  const cached = `build/${name}-${cpu}-${hash.digest('hex').slice(0, 16)}.node`;
  if (!existsSync(cached)) await compile(cpu, command, cached);
  copyFileSync(cached, `dist/native/${cpu}/${name}.node`);
}

export const ALL_CPUS = Object.keys(CPUS);

/** With `strict`, a warning is an error. */
export async function buildAddons(cpus, { strict }) {
  mkdirSync('build', { recursive: true });
  for (const cpu of cpus) {
    mkdirSync(`dist/native/${cpu}`, { recursive: true });
    await Promise.all(addonNames().map((name) => buildAddon(name, cpu, strict)));
  }
}
