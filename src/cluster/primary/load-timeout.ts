// How long other workers wait for the first to leave a mold. It may be doing its real work rather than loading.
import { readStat } from '../../ipc/proc.js';

/** Seconds. CPU time tells a long job from a busy machine. */
const CPU_LIMIT = 15;
const TIME_LIMIT = 60;

/** Why the wait is over, completing "since ...". `waited` is in milliseconds. */
export function findLateness(pid: number | undefined, waited: number): string | undefined {
  if (waited > TIME_LIMIT * 1000) return `the first worker left no mold within ${TIME_LIMIT} s`;
  const mainThread = pid === undefined ? undefined : readStat(pid, pid);
  return (mainThread?.cpuSeconds ?? 0) > CPU_LIMIT
    ? `the first worker left no mold within ${CPU_LIMIT} s of CPU time`
    : undefined;
}
