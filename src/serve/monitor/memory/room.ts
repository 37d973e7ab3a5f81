// How much memory the service may still take before the kernel kills.
import { totalmem } from 'node:os';
import { cgroupFolders, readKernelFile } from '../../../ipc/proc.js';

/** In bytes. The page cache counts as free, since the kernel drops it first. */
export interface Room {
  readonly limit: number;
  readonly left: number;
}

/** The part of a limit that is not planned with: for the page cache, and for the heaps to breathe. */
const RESERVE = 0.1;
const MAX_RESERVE_BYTES = 512 * 2 ** 20;

const VERSIONS = [
  { controller: '', limit: 'memory.max', usage: 'memory.current', cache: /^(?:in)?active_file (\d+)$/gm },
  {
    controller: 'memory',
    limit: 'memory.limit_in_bytes',
    usage: 'memory.usage_in_bytes',
    cache: /^total_(?:in)?active_file (\d+)$/gm,
  },
];

/** Under the tightest limit of this process's cgroup and those above it. Undefined if none has one. */
export function cgroupRoom(root = '/'): Room | undefined {
  const rooms = VERSIONS.flatMap((files) =>
    cgroupFolders(root, files.controller).flatMap((folder) => {
      const limit = Number(readKernelFile(folder, files.limit));
      if (!(limit > 0 && limit < totalmem())) return [];
      const caches = [...readKernelFile(folder, 'memory.stat').matchAll(files.cache)];
      const cache = caches.reduce((sum, [, bytes]) => sum + Number(bytes), 0);
      return [{ limit, left: limit - Number(readKernelFile(folder, files.usage)) + cache }];
    }),
  );
  return rooms.sort((a, b) => a.left - b.left)[0];
}

/** What new processes may take, of a cgroup's limit and of the machine's memory. Infinity where the system does not tell. */
export function usableMemory(root = '/'): number {
  const meminfo = readKernelFile(root, 'proc/meminfo');
  const field = (name: string) => Number(new RegExp(`^${name}: +(\\d+) kB`, 'm').exec(meminfo)?.[1]) * 1024;
  const rooms = [cgroupRoom(root), { limit: field('MemTotal'), left: field('MemAvailable') }];
  return Math.min(
    ...rooms.flatMap((room) =>
      room && room.limit > 0 ? room.left - Math.min(room.limit * RESERVE, MAX_RESERVE_BYTES) : [],
    ),
  );
}
