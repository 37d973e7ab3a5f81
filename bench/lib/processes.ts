// What a set of processes takes, from /proc.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

const MILLISECONDS_PER_TICK = 10;

/** Every process that runs `binary` or is in the session, whoever its parent is. */
export function processesOf(binary: string, session?: number): string[] {
  const runsIt = (pid: string) => unlessGone(() => readlinkSync(`/proc/${pid}/exe`)) === binary;
  const isInSession = (pid: string) => Number(statOf(pid)[3]) === session;
  return readdirSync('/proc').filter((name) => /^\d+$/.test(name) && (runsIt(name) || isInSession(name)));
}

/** The one of them that this process has started, and the binary that it runs. */
export function childAmong(pids: string[]): { pid: number; binary: string } {
  const pid = pids.find((pid) => Number(statOf(pid)[1]) === process.pid);
  return { pid: Number(pid), binary: readlinkSync(`/proc/${pid}/exe`) };
}

/** The summed PSS, in MB. */
export function weigh(pids: string[]): number {
  return sum(pids.map((pid) => memoryOf(pid).pss));
}

/** In MB. */
export function memoryOf(pid: string): { pss: number; own: number; anonymous: number } {
  const text = read(pid, 'smaps_rollup');
  const field = (name: string) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(text)?.[1] ?? 0) / 1024;
  return {
    pss: field('Pss'),
    own: field('Private_Clean') + field('Private_Dirty'),
    anonymous: field('Anonymous'),
  };
}

/** Milliseconds in user and kernel mode, of all threads and of the children that have ended. */
export function cpuTime(pids: string[]): number {
  const ticks = (pid: string) => statOf(pid).slice(11, 15).map(Number);
  return sum(pids.flatMap(ticks)) * MILLISECONDS_PER_TICK;
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The fields after the name. */
const statOf = (pid: string) => read(pid, 'stat').split(') ').at(-1)!.split(' ');

const read = (pid: string, file: string) => unlessGone(() => readFileSync(`/proc/${pid}/${file}`, 'utf8'));

/** Empty for a process that has just ended, or is another user's. */
function unlessGone(look: () => string): string {
  try {
    return look();
  } catch (error) {
    if (['ENOENT', 'ESRCH', 'EACCES'].includes((error as NodeJS.ErrnoException).code!)) return '';
    throw error;
  }
}
