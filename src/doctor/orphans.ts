import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readStat } from '../ipc/proc.js';
import { serveAddon } from '../native/serve-addon.js';

/** A process in an uninterruptible wait, or one that changed its user, cannot be ended. */
const LIMIT = 10_000;

/**
 * From now on, any descendant whose parent dies becomes a child of this process, detached or not. The function that
 * this returns kills and reaps them all; call it when libuv has no child left to wait for.
 */
export function adoptOrphans(): () => Promise<void> {
  serveAddon().adoptOrphans();
  // A process inherits children through exec, such as the `tee` in a shell's `> >(tee log)`.
  const inherited = new Set(children());
  const orphans = () => children().filter((pid) => !inherited.has(pid));
  return async () => {
    const deadline = performance.now() + LIMIT;
    for (let pids = orphans(); pids.length > 0 && performance.now() < deadline; pids = orphans()) {
      for (const pid of pids) kill(pid);
      await sleep(1);
      for (let pid; (pid = serveAddon().nextDeadChild()) !== 0;) serveAddon().reap(pid);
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
