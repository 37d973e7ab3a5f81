// How long other workers wait for a mold. The first worker may be running a long job rather than loading.
import { readStat } from '../../ipc/proc.js';

/** The lower limit is on CPU time, so that a busy machine does not reach it. */
const CPU_LIMIT_S = 15;
const TIME_LIMIT_S = 60;

/** Which limit has been passed, completing "since ...". */
export function findLoadTimeout(pid: number | undefined, waitedMs: number): string | undefined {
  if (waitedMs > TIME_LIMIT_S * 1000) return `the first worker left no mold within ${TIME_LIMIT_S} s`;
  const mainThread = pid === undefined ? undefined : readStat(pid, pid);
  return (mainThread?.cpuSeconds ?? 0) > CPU_LIMIT_S
    ? `the first worker left no mold within ${CPU_LIMIT_S} s of CPU time`
    : undefined;
}
