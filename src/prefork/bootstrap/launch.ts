// How a supervisor spawns a process that holds the program.
import { join } from 'node:path';
import { packageFolder } from '../../native/load.js';

/** Carries the `Launch` as JSON. The program does not see it. */
export const LAUNCH_VARIABLE = 'FORKALL_LAUNCH';

/** Each supervisor adds what its own host needs. */
export interface Launch {
  /** The folder whose child/host.js takes the process over. */
  readonly supervisor: 'serve' | 'cluster' | 'doctor';
  /** To hide what the supervisor has added: the number of flags at the start of execArgv, and NODE_OPTIONS as it was. */
  readonly ownFlags: number;
  readonly nodeOptions?: string | undefined;
}

/** `preload` is for `preloadFirst`. `main` is for a host that starts the program's entry itself. */
export function bootstrapFiles(dist = packageFolder()): { preload: string; main: string } {
  const folder = join(dist, 'prefork/bootstrap');
  return { preload: join(folder, 'preload.cjs'), main: join(folder, 'main.js') };
}

interface Preloading {
  /** For the start of the command line. */
  readonly flags: string[];
  readonly variables: { NODE_OPTIONS?: string };
  readonly launch: Omit<Launch, 'supervisor'>;
}

/** Puts `preload` ahead of all other modules. Those that NODE_OPTIONS requires come before those of the command line. */
export function preloadFirst(preload: string, nodeOptions: string | undefined): Preloading {
  if (nodeOptions === undefined)
    return { flags: ['--require', preload], variables: {}, launch: { ownFlags: 2 } };
  const NODE_OPTIONS = `--require "${preload.replaceAll(/["\\]/g, '\\$&')}" ${nodeOptions}`;
  return { flags: [], variables: { NODE_OPTIONS }, launch: { ownFlags: 0, nodeOptions } };
}
