// When shared memory runs out, Linux kills a process rather than fail the write. So a large version is refused
// beforehand if it plainly cannot fit.
import { codedError } from '../../errors.js';
import { cgroupFolders, readKernelFile } from '../../ipc/proc.js';

const MIN_CHECKED_SIZE = 1 << 20;
const OUT_OF_MEMORY_CODES = ['ENOMEM', 'ENOSPC', 'EFBIG', 'ERR_MEMORY_ALLOCATION_FAILED'];

export function checkRoomFor(size: number): void {
  if (size < MIN_CHECKED_SIZE) return;
  const room = availableMemory();
  if (size > room) throw noMemory(size, `only ${room} are available`);
}

/** Runs `allocate`, and gives its failures for lack of memory one code. */
export function explainShortage<T>(size: number, allocate: () => T): T {
  try {
    return allocate();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const isOutOfMemory =
      code === undefined ? cause instanceof RangeError : OUT_OF_MEMORY_CODES.includes(code);
    throw isOutOfMemory ? noMemory(size, message, { cause }) : cause;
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
  const machine = readKernelFile(root, 'proc/meminfo');
  const swap = (field(machine, 'SwapFree:') ?? 0) * 1024;
  let room = (field(machine, 'MemAvailable:') ?? Infinity) * 1024;
  for (const group of cgroupFolders(root)) {
    const limit = Number.parseInt(readKernelFile(group, 'memory.max'));
    if (Number.isNaN(limit)) continue;
    const stat = readKernelFile(group, 'memory.stat');
    const cache = ['active_file', 'inactive_file', 'slab_reclaimable'].map((name) => field(stat, name) ?? 0);
    const unused = limit - Number(readKernelFile(group, 'memory.current'));
    room = Math.min(room, unused + cache.reduce((sum, size) => sum + size));
  }
  return Math.max(room, 0) + swap;
}

function field(text: string, name: string): number | undefined {
  const found = new RegExp(`^${name} +(\\d+)`, 'm').exec(text);
  return found === null ? undefined : Number(found[1]);
}
