// Finds the service that a command is meant for, and throws if that is ambiguous.
import { realpathSync, rmSync } from 'node:fs';
import { codedError, orElse } from '../errors.js';
import { exposedFolder, socketPaths } from '../serve/monitor/control/folders.js';
import type { Identity } from '../serve/monitor/control/protocol.js';
import { ask } from './client.js';

const IDENTIFY_TIMEOUT_MS = 5000;

export interface Search {
  /** A name, an entry or a pid. */
  wanted: string | undefined;
  control: string | undefined;
  /** Called before the only running service is chosen, if it was neither named nor started here. It may throw. */
  onGuess(service: Identity): void;
}

export type RunningService = Identity & { path: string };

/** The path of the service's control socket. */
export async function findService({ wanted, control, onGuess }: Search): Promise<string> {
  const given = control || process.env.FORKALL_CONTROL;
  if (given) {
    if (wanted === undefined) return given;
    const service = await identify(given);
    if (matches(service, wanted)) return given;
    const source = control ? '--control' : 'FORKALL_CONTROL';
    throw codedError(
      'ERR_SERVE_AMBIGUOUS',
      `${source} leads to ${list([service])}, and not to ${wanted}. Leave out one of the two.`,
    );
  }

  const { all, unresponsive } = await runningServices();
  const byPid = all.filter(({ pid }) => String(pid) === wanted);
  if (byPid.length === 1) return byPid[0]!.path;
  if (unresponsive.length > 0) {
    throw codedError(
      'ERR_SERVE_CONTROL',
      `The service at ${unresponsive[0]} does not answer, and may be the one that you mean. Give a pid, or try again.`,
    );
  }
  const named = all.filter((service) => wanted === undefined || matches(service, wanted));
  const here = named.filter(
    ({ directory, startedIn }) => isSameFile(directory, '.') || isSameFile(startedIn, '.'),
  );
  const candidates = here.length > 0 ? here : named;
  if (candidates.length > 1) {
    throw codedError('ERR_SERVE_AMBIGUOUS', `Name one of the running services: ${list(candidates)}.`);
  }
  const [service] = candidates;
  if (service === undefined) throw notRunning(wanted, all);
  if (wanted === undefined && here.length === 0) onGuess(service);
  return service.path;
}

async function identify(path: string, timeout = IDENTIFY_TIMEOUT_MS): Promise<RunningService> {
  return { ...(await ask(path, { command: 'identify' }, timeout)), path };
}

/** Asks each socket in the user's folders, and `control`. */
export async function runningServices(
  timeout?: number,
  control?: string,
): Promise<{ all: RunningService[]; unresponsive: string[] }> {
  const all: RunningService[] = [];
  const unresponsive: string[] = [];
  const visit = async (path: string): Promise<void> => {
    try {
      all.push(await identify(path, timeout));
    } catch (error) {
      const { code, cause } = error as Error & { code: string; cause?: NodeJS.ErrnoException };
      // Its monitor was killed.
      if (cause?.code === 'ECONNREFUSED' && path !== control) rmSync(path, { force: true });
      if (code !== 'ERR_SERVE_NOT_RUNNING' && cause?.code !== 'ECONNRESET') unresponsive.push(path);
    }
  };
  await Promise.all([...socketPaths(), ...(control ? [control] : [])].map(visit));
  return { all, unresponsive };
}

/** Throws if services may be hidden in a folder that cannot be trusted. */
export function checkFolder(): void {
  const exposed = exposedFolder();
  if (exposed !== undefined) {
    throw codedError('ERR_SERVE_CONTROL', `${exposed} is open to other users. Remove it, and try again.`);
  }
}

function notRunning(wanted: string | undefined, all: Identity[]): Error {
  checkFolder();
  return codedError(
    'ERR_SERVE_NOT_RUNNING',
    all.length > 0
      ? `No service is called ${wanted}. These are running: ${list(all)}.`
      : 'No service of this user is running. If it was started with --control, give the same here.',
  );
}

function matches({ name, pid, entry, ecosystem }: Identity, wanted: string): boolean {
  return [name, String(pid)].includes(wanted) || isSameFile(entry, wanted) || isSameFile(ecosystem, wanted);
}

function list(services: Identity[]): string {
  return services.map(({ name, pid }) => `${name} (pid ${pid})`).join(', ');
}

function isSameFile(a: string | undefined, b: string): boolean {
  return orElse(() => a !== undefined && realpathSync(a) === realpathSync(b), false);
}
