import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readStat } from '../ipc/proc.js';
import { becomeSubreaper, reapChildren } from '../ipc/reaper.js';

/** A process in an uninterruptible wait, or one that changed its user, cannot be ended. */
const LIMIT = 10_000;

/** Returns a function that kills all descendants, detached or not. Call that when libuv has no child left. */
export function adoptOrphans(): () => Promise<void> {
  becomeSubreaper();
  // A process inherits children through exec, such as the `tee` in a shell's `> >(tee log)`.
  const inherited = new Set(children());
  const orphans = () => children().filter((pid) => !inherited.has(pid));
  return async () => {
    const deadline = performance.now() + LIMIT;
    for (let pids = orphans(); pids.length > 0 && performance.now() < deadline; pids = orphans()) {
      for (const pid of pids) kill(pid);
      await sleep(1);
      reapChildren();
    }
  };
}

function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPERM') throw error;
  }
}

/** /proc/self/task/N/children would be shorter, but not every kernel has it. */
function children(): number[] {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && readStat(pid)?.ppid === process.pid);
}
