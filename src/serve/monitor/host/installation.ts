// Which copy of forkall starts the program's processes. The monitor's own may be in a release that has been deleted.
import { readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { codedError } from '../../../errors.js';
import type { ServeOptions } from '../../options.js';

const OWN_ROOT = fileURLToPath(new URL('../../../..', import.meta.url));

interface Installation {
  readonly root: string;
  readonly version: string;
  /** From scripts/build-id.js. Builds from git share a version, and may still not understand each other. */
  readonly buildId: string | undefined;
}

const own = readInstallation(() => OWN_ROOT)!;

/**
 * The dist folder that child processes are started from. The current release's copy is preferred, since it is
 * deleted last, but it must be the same build as the monitor.
 */
export function findInstallation({ directory, entry }: ServeOptions): string {
  const installedFor = (path: string) => () => dirname(resolveUncached(path));
  const asStarted = () => join(realpathSync(process.argv[1]!), '../../..');
  const isInRelease = OWN_ROOT.includes('node_modules');
  const ofRelease = isInRelease
    ? [asStarted, installedFor(entry), installedFor(join(directory, 'package.json'))]
    : [];
  const found = [...ofRelease, () => OWN_ROOT].flatMap((locate) => readInstallation(locate) ?? []);
  const match = found.find(({ version, buildId }) => version === own.version && buildId === own.buildId);
  if (match !== undefined) return join(match.root, 'dist');
  const other =
    found[0] && (found[0].version === own.version ? 'another build' : `version ${found[0].version}`);
  throw codedError(
    'ERR_SERVE_VERSION',
    `The service runs forkall ${own.version}, whose files are gone from ${OWN_ROOT}, and the release has ` +
      `${other ?? 'none'}. Restart the service.`,
  );
}

/** Node's own resolver caches the targets of links. */
function resolveUncached(from: string): string {
  for (const folder of createRequire(realpathSync(from)).resolve.paths('forkall') ?? []) {
    const path = join(folder, 'forkall/package.json');
    if (read(path) !== undefined) return path;
  }
  throw new Error('not installed');
}

function readInstallation(locate: () => string): Installation | undefined {
  try {
    const root = realpathSync(locate());
    const { name, version } = JSON.parse(read(join(root, 'package.json'))!) as Record<
      'name' | 'version',
      string
    >;
    return name === 'forkall' ? { root, version, buildId: read(join(root, 'dist/build-id')) } : undefined;
  } catch (error) {
    // A lack of descriptors says nothing about the files.
    if (/^E[MN]FILE$/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
    return undefined;
  }
}

function read(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (/^E(?:NOENT|NOTDIR|ACCES)$/.test((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
}
