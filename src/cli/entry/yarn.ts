// What differs under Yarn: its two lines of versions, and Plug'n'Play, which has no node_modules.
import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { readManifest, upwards } from './manifest.js';

const FIND_COMMAND = fileURLToPath(new URL('pnp-command.js', import.meta.url));
const TIMEOUT_MS = 30_000;

export interface YarnProject {
  root: string;
  /** Yarn 1. */
  isClassic: boolean;
  /** The file that makes packages loadable under Plug'n'Play. */
  runtime: string | undefined;
}

export function findYarnProject(directory: string): YarnProject {
  const has = (folder: string, file: string) => existsSync(join(folder, file));
  const root =
    upwards(directory).find((folder) => has(folder, 'yarn.lock') || has(folder, '.pnp.cjs')) ?? directory;
  const runtime = ['.pnp.cjs', '.pnp.js'].map((file) => join(root, file)).find(existsSync);
  const isModern =
    has(root, '.pnp.cjs') ||
    has(root, '.yarnrc.yml') ||
    /^yarn@(?!1\.)/.test(readManifest(root).packageManager ?? '');
  return { root, isClassic: !isModern, runtime };
}

/** NODE_OPTIONS with the runtime first. If Yarn started forkall, they have that of the first release, which goes. */
export function withRuntime(runtime: string, nodeOptions = ''): string {
  const loader = join(dirname(runtime), '.pnp.loader.mjs');
  const others = nodeOptions.replace(
    /--(?:require|experimental-loader) (?:"[^"]*\.pnp\.c?js"|\S*\.pnp\.(?:c?js|loader\.mjs)(?!\S))/g,
    '',
  );
  const path = realpathSync(runtime);
  return [
    `--require ${/[\s"\\]/.test(path) ? JSON.stringify(path) : path}`,
    existsSync(loader) && `--experimental-loader ${pathToFileURL(realpathSync(loader)).href}`,
    others.trim(),
  ]
    .filter(Boolean)
    .join(' ');
}

/** The file of a dependency's command, which is usually inside a zip archive. */
export function findPnpCommand(runtime: string, directory: string, name: string): string | undefined {
  const { stdout, stderr, status, error } = spawnSync(process.execPath, [FIND_COMMAND, directory, name], {
    env: { ...process.env, NODE_OPTIONS: withRuntime(runtime), NODE_NO_WARNINGS: '1' },
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  if (status === 0) return stdout || undefined;
  const cause = error?.message ?? /^\w*Error\b.*/m.exec(stderr)?.[0] ?? 'it failed';
  throw new Error(`${runtime} cannot be used (${cause}). Run "yarn install"`);
}
