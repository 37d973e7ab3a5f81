// Reads /proc and the cgroup file system. Either may be missing, and a process may end at any moment.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { orElse } from '../errors.js';

/** USER_HZ, which is the same on every CPU that we support. */
const TICKS_PER_SECOND = 100;

export interface ProcessStat {
  ppid: number;
  pgid: number;
  cpuSeconds: number;
  /** A letter of proc_pid_stat(5): 'S' is sleeping, 'T' stopped by a signal, and 't' by a debugger. */
  state: string;
}

/** The text of a file that the kernel provides, or '' if it cannot be read. */
export function readKernelFile(...path: string[]): string {
  return orElse(() => readFileSync(posix.join(...path), 'utf8'), '');
}

/** Throws in a process that has no descriptor to spare. */
export const openDescriptors = (): number[] => readdirSync('/proc/self/fd').map(Number);

/** Of a process, or of one of its threads. Undefined if it is gone. */
export function readStat(pid: number, tid?: number): ProcessStat | undefined {
  const stat = readKernelFile(tid === undefined ? `/proc/${pid}/stat` : `/proc/${pid}/task/${tid}/stat`);
  if (stat === '') return undefined;
  // The command's name comes first, in parentheses, and may hold any character.
  const words = stat.slice(stat.lastIndexOf(')')).split(' ');
  const fields = words.map(Number);
  const cpuSeconds = (fields[12]! + fields[13]!) / TICKS_PER_SECOND;
  return { ppid: fields[2]!, pgid: fields[3]!, cpuSeconds, state: words[1]! };
}

/** In bytes. 0 if it is gone. */
export function readRss(pid: number | undefined): number {
  return Number(/^VmRSS:\s+(\d+)/m.exec(readKernelFile(`/proc/${pid}/status`))?.[1] ?? 0) * 1024;
}

/** For a child that has an order to carry out. One that runs gets no signal, which its program might hear. */
export function continueIfStopped(pid: number): void {
  if (readStat(pid)?.state === 'T') orElse(() => process.kill(pid, 'SIGCONT'));
}

/**
 * The folders of this process's cgroup and its ancestors, any of which may set a limit. Some may not exist: in a
 * container the group may be mounted as the root, whatever its name. Version 2, unless a controller is given.
 */
export function cgroupFolders(root: string, v1Controller = ''): string[] {
  const groups = readKernelFile(root, 'proc/self/cgroup').matchAll(/^\d+:([^:]*):(.*)$/gm);
  const path = [...groups].find(([, controllers]) => controllers!.split(',').includes(v1Controller))?.[2];
  const names = path === undefined ? [] : posix.resolve('/', path).split('/');
  return names.map((_, depth) =>
    posix.join(root, 'sys/fs/cgroup', v1Controller, ...names.slice(0, depth + 1)),
  );
}
