// `forkall list`: the services of this user.
import { basename } from 'node:path';
import type { Command } from 'commander';
import type { Status } from '../serve/monitor/observe/status.js';
import { printable, showBytes } from '../text.js';
import { ask } from './client.js';
import { alignColumns } from './columns.js';
import { checkFolder, runningServices, type RunningService } from './find-service.js';

/** Milliseconds. Reading the memory of a large service takes longer than saying who it is. */
const IDENTIFY_TIMEOUT = 2000;
const STATUS_TIMEOUT = 5000;

const HEADINGS = ['NAME', 'PID', 'STATE', 'WORKERS', 'MEMORY', 'ADDRESSES', 'FOLDER', 'RELEASE'];
const LEFT_ALIGNED = ['NAME', 'STATE', 'ADDRESSES', 'FOLDER', 'RELEASE'];

/** What a service has not told is null. */
export interface Listing {
  name: string | null;
  pid: number | null;
  state: Status['state'] | 'unresponsive';
  directory: string | null;
  addresses: string[];
  release: Status['release'];
  /** Those that are serving. */
  workers: number | null;
  wantedWorkers: number | null;
  /** The summed PSS, in bytes. */
  memory: number | null;
  control: string;
}

export function addListCommand(program: Command): void {
  program
    .command('list')
    .description('show the running services of this user')
    .option('--json', 'print JSON')
    .option('--control <path>', 'a control socket to ask too (or FORKALL_CONTROL)')
    .action(async ({ json, control }: { json?: boolean; control?: string }) => {
      const services = await listServices(control || process.env.FORKALL_CONTROL);
      if (services.length === 0) checkFolder();
      console.log(json ? JSON.stringify(services, null, 2) : render(services));
    });
}

async function listServices(control: string | undefined): Promise<Listing[]> {
  const { all, unresponsive } = await runningServices(IDENTIFY_TIMEOUT, control);
  // A service with --control has two sockets.
  const distinct = new Map(all.map((service) => [`${service.pid} ${service.directory}`, service]));
  const answering = await Promise.all([...distinct.values()].map(askForListing));
  return [
    ...answering.flat().sort((a, b) => a.name!.localeCompare(b.name!) || a.pid! - b.pid!),
    ...unresponsive.map((path) => listing({ path, pid: Number(/^(\d+)-/.exec(basename(path))?.[1]) })),
  ];
}

async function askForListing(service: RunningService): Promise<Listing[]> {
  try {
    return [listing(service, await ask(service.path, { command: 'status' }, STATUS_TIMEOUT))];
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_SERVE_NOT_RUNNING' ? [] : [listing(service)];
  }
}

function listing(service: Partial<RunningService> & { path: string }, status?: Status): Listing {
  return {
    name: service.name ?? null,
    pid: service.pid || null,
    state: status?.state ?? 'unresponsive',
    directory: service.directory ?? null,
    addresses: status?.addresses ?? [],
    release: status?.release ?? null,
    workers: status?.workers.filter(({ state }) => state === 'serving').length ?? null,
    wantedWorkers: status?.wantedWorkers ?? null,
    memory: status?.memory?.total ?? null,
    control: service.path,
  };
}

function render(services: Listing[]): string {
  if (services.length === 0) return 'No service of this user is running.';
  const rows = services.map(({ name, pid, state, workers, wantedWorkers, memory, ...where }) =>
    [
      name,
      pid,
      state,
      workers === null ? null : `${workers}/${wantedWorkers}`,
      memory === null ? null : showBytes(memory),
      where.addresses.join(', '),
      where.directory,
      where.release,
    ].map((cell) => printable(String(cell || '-'))),
  );
  return alignColumns(HEADINGS, rows, LEFT_ALIGNED).join('\n');
}
