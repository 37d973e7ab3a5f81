// The forks that make copies, molds and workers. Each is the supervisor's child, and so outlives the process that forks it.
import '../repairs/index.js';
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { forkSyncWith, forkWith } from '../fork/fork.js';
import { addRepair } from '../fork/registry.js';
import { forkAddon } from '../native/fork-addon.js';
import { host } from './host.js';
import { become, role, type Role } from './role.js';

export interface ForkRequest {
  /** What the child becomes. */
  readonly role: Role;
  /** Descriptors that it keeps, besides the host's. */
  readonly keep: readonly number[];
  /** First thing on both sides. `pid` is 0 in the child. */
  onForked(pid: number): void;
  /** In the child, once it has its role. */
  inChild?(): void;
  /** In a child that failed in one of those steps. It then exits. */
  onChildError?(error: unknown): void;
  /** In a mold whose fork has failed. */
  onError?(error: unknown): void;
}

/** Enough for V8's threads to finish a job. A thread that takes longer may be waiting for the event loop. */
const SYNC_TIMEOUT_MS = 1000;

/** Midway the event loop cannot turn, so all that there is to do is wait: for the thread pool, say. */
const MIDWAY_TIMEOUT_MS = 10_000;

let isForking = false;

/** False during a fork that the program makes for its own ends. */
export const isOurFork = (): boolean => isForking;

addRepair({
  name: 'role',
  prepare: () => !isForking && role().name !== 'spawned',
  child: () => void become({ name: 'detached' }),
});

/** Forks without a turn of the event loop, and returns the role of whichever process it returns in. */
export function forkNow(request: ForkRequest, midway: boolean): Role {
  let child;
  isForking = true;
  try {
    const timeout = midway ? MIDWAY_TIMEOUT_MS : SYNC_TIMEOUT_MS;
    child = forkSyncWith({ ...optionsFor(request), timeout }, { sibling: true, midway });
  } finally {
    isForking = false;
  }
  return afterFork(request, child?.pid ?? 0);
}

/** As `forkNow`, with asynchronous hooks, and waiting for work in flight. */
export async function forkWhenSafe(request: ForkRequest): Promise<Role> {
  isForking = true;
  const child = await forkWith(optionsFor(request), { sibling: true }).finally(() => (isForking = false));
  return afterFork(request, child?.pid ?? 0);
}

/** For steps that run inside the program's call, which must never see one of our errors. */
export function exitOnError(steps: () => void, report?: (error: unknown) => void): void {
  try {
    steps();
  } catch (error) {
    if (report !== undefined) report(error);
    else writeSync(2, `forkall: a ${role().name} ends after a fault of its own:\n${inspect(error)}\n`);
    forkAddon().exitNow(report === undefined ? 70 : 1);
  }
}

function optionsFor(request: ForkRequest) {
  const own = role();
  const keep = [...host().keep(), ...(own.name === 'copy' ? [own.channel] : []), ...request.keep];
  return { keep, exitHandlers: 'keep' } as const;
}

function afterFork(request: ForkRequest, pid: number): Role {
  if (pid !== 0) request.onForked(pid);
  else
    exitOnError(() => {
      request.onForked(0);
      become(request.role);
      request.inChild?.();
    }, request.onChildError);
  return role();
}
