import type { ChildProcess } from 'node:child_process';
import { originOf, withOrigin } from '../fork/origins.js';
import type { Finding, Repair } from '../fork/repair.js';
import { forgetHandle, handleOf, handleOwners, kindOf } from '../internals/handles.js';
import { disconnectedError, refuseWrites } from '../packages/connections/errors.js';

export function subprocessesAmong(owners: object[]): ChildProcess[] {
  return owners.filter((owner) => kindOf(handleOf(owner)) === 'Process') as ChildProcess[];
}

function describe(subprocess: ChildProcess): Finding {
  const restarts = subprocess.spawnfile.endsWith('/esbuild');
  return {
    kind: 'subprocess',
    severity: restarts ? 'info' : 'warning',
    subject: withOrigin(`The subprocess ${subprocess.spawnfile}`, originOf(handleOf(subprocess))),
    advice: restarts
      ? 'Each child starts its own when it needs one.'
      : "It stays the parent's, and a child cannot reach it. Start it through forkAware, or in a child hook.",
  };
}

function disown(subprocess: ChildProcess): void {
  // Closing a handle sends no signal, and without one kill() does nothing.
  handleOf(subprocess)!.close();
  forgetHandle(subprocess);
  Object.assign(subprocess, { connected: false });
  for (const stream of subprocess.stdio ?? []) {
    if (!stream) continue;
    stream.removeAllListeners('close').destroy();
    refuseWrites(stream, () => disconnectedError(`The subprocess ${subprocess.spawnfile}`));
  }
}

/** Subprocesses stay the parent's. In the child they are silent: no output, no 'exit', and no hold on the loop. */
export const subprocesses: Repair = {
  name: 'subprocesses',
  inspect: () => subprocessesAmong(handleOwners()).map(describe),
  prepare: (plan) => subprocessesAmong(handleOwners(plan)).length > 0,
  child: (plan) => subprocessesAmong(handleOwners(plan)).forEach(disown),
};
