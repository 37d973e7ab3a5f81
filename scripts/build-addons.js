// Compiles each folder of native/ into dist/native/<folder>.node. CC and CFLAGS are honoured.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const FLAGS = [
  '-std=gnu11 -O2 -Wall -Wextra -Wshadow -Werror -shared -fPIC -fvisibility=hidden',
  '-D_GNU_SOURCE -DNAPI_VERSION=8 -Inative -include native/common/glibc-versions.h',
  // A revived thread returns through a signal frame on a stack that it never entered.
  '-U_FORTIFY_SOURCE -fcf-protection=none',
  // Lazy binding takes the loader's lock, which a parked thread may hold. Signal handlers outlive dlclose.
  '-Wl,-z,now -Wl,-z,nodelete',
  process.env.CFLAGS ?? '',
].flatMap((line) => line.split(' ').filter(Boolean));

function findHeaders() {
  const roots = [join(dirname(realpathSync(process.execPath)), '..'), process.env.npm_config_nodedir, '/usr'];
  const found = roots
    .map((root) => join(root ?? '', 'include/node'))
    .find((at) => existsSync(join(at, 'uv.h')));
  if (found) return found;
  throw new Error(
    "Node's headers were not found. Set npm_config_nodedir to the folder that holds include/node.",
  );
}

function filesOf(folder) {
  return readdirSync(join('native', folder), { recursive: true })
    .filter((file) => /\.[ch]$/.test(file))
    .map((file) => join('native', folder, file));
}

async function buildAddon(name) {
  const files = [...filesOf('common'), ...filesOf(name)];
  const command = [...FLAGS, '-isystem', findHeaders(), ...files.filter((file) => file.endsWith('.c'))];
  const hash = createHash('sha256').update(command.join(' '));
  // All of native/, since one addon may include another's files.
  for (const file of filesOf('')) hash.update(readFileSync(file));
  const cached = `build/${name}-${hash.digest('hex').slice(0, 16)}.node`;
  if (!existsSync(cached)) await promisify(execFile)(process.env.CC ?? 'cc', [...command, '-o', cached]);
  copyFileSync(cached, `dist/native/${name}.node`);
}

export async function buildAddons() {
  const { platformProblem } = await import('../dist/native/platform.js');
  if (platformProblem()) {
    console.warn(`forkall: the addons were not built: ${platformProblem()}.`);
    return;
  }
  mkdirSync('build', { recursive: true });
  try {
    await Promise.all(
      readdirSync('native')
        .filter((name) => name !== 'common')
        .map(buildAddon),
    );
  } catch (error) {
    console.error(
      error.code === 'ENOENT' ? 'forkall: building needs a C compiler (cc).' : error.stderr || error,
    );
    process.exit(1);
  }
}
