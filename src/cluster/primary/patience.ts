// How long other workers wait for the first to leave a mold. It may be doing its real work rather than loading.
import { readFileSync } from 'node:fs';

/** Seconds. CPU time tells a long job from a busy machine. */
const CPU_LIMIT = 15;
const TIME_LIMIT = 60;

const TICKS_PER_SECOND = 100;

/** Why the wait is over, completing "since ...". `waited` is in milliseconds. */
export function findLateness(pid: number | undefined, waited: number): string | undefined {
  if (waited > TIME_LIMIT * 1000) return `the first worker left no mold within ${TIME_LIMIT} s`;
  return cpuSeconds(pid) > CPU_LIMIT
    ? `the first worker left no mold within ${CPU_LIMIT} s of CPU time`
    : undefined;
}

function cpuSeconds(pid: number | undefined): number {
  try {
    const fields = readFileSync(`/proc/${pid}/task/${pid}/stat`, 'latin1').split(') ').at(-1)!.split(' ');
    return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
  } catch {
    // It has ended.
    return 0;
  }
}
