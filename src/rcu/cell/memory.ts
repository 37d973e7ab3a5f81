// When shared memory runs out, Linux kills a process rather than fail the write. So a large version is refused
// beforehand if it plainly cannot fit.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { codedError } from '../../errors.js';

const WORTH_CHECKING = 1 << 20;
const SHORTAGES = ['ENOMEM', 'ENOSPC', 'EFBIG', 'ERR_MEMORY_ALLOCATION_FAILED'];

export function checkRoomFor(size: number): void {
  if (size < WORTH_CHECKING) return;
  const room = availableMemory();
  if (size > room) throw noMemory(size, `only ${room} are available`);
}

/** Runs `allocate`, and gives its failures for lack of memory one code. */
export function explainShortage<T>(size: number, allocate: () => T): T {
  try {
    return allocate();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const isShortage = code === undefined ? cause instanceof RangeError : SHORTAGES.includes(code);
    throw isShortage ? noMemory(size, message, { cause }) : cause;
  }
}

function noMemory(size: number, reason: string, options?: ErrorOptions): Error {
  return codedError(
    'ERR_RCU_NO_MEMORY',
    `There is no room for a version of ${size} bytes (${reason}), so nothing was changed. Old and new versions must fit side by side.`,
    options,
  );
}

/** In bytes. Unlike process.availableMemory(), this counts the page cache, which the kernel would give up. */
export function availableMemory(root = '/'): number {
  const read = (...path: string[]) => readOrEmpty(posix.join(root, ...path));
  const machine = read('proc/meminfo');
  const swap = (field(machine, 'SwapFree:') ?? 0) * 1024;
  let room = (field(machine, 'MemAvailable:') ?? Infinity) * 1024;
  const groups = /^0::(.*)$/m.exec(read('proc/self/cgroup'))?.[1]?.split('/') ?? [];
  for (; groups.length > 0; groups.pop()) {
    const group = posix.join('sys/fs/cgroup', ...groups);
    const limit = Number.parseInt(read(group, 'memory.max'));
    if (Number.isNaN(limit)) continue;
    const stat = read(group, 'memory.stat');
    const cache = ['active_file', 'inactive_file', 'slab_reclaimable'].map((name) => field(stat, name) ?? 0);
    room = Math.min(
      room,
      cache.reduce((sum, size) => sum + size, limit - Number(read(group, 'memory.current'))),
    );
  }
  return Math.max(room, 0) + swap;
}

function field(text: string, name: string): number | undefined {
  const found = new RegExp(`^${name} +(\\d+)`, 'm').exec(text);
  return found === null ? undefined : Number(found[1]);
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}
