import { showBytes } from '../../../text.js';
import { readMemory } from '../observe/memory.js';
import type { Log } from '../output/log.js';
import type { Pool } from '../pool.js';
import { usableMemory } from './room.js';

/** For --reload-mode auto: rolling, if a second generation of the present size would not fit. */
export async function chooseReloadMode(pool: Pool, log: Log): Promise<'overlap' | 'rolling'> {
  const members = [pool.current?.mold, ...pool.serving];
  const memories = await Promise.all(members.map((member) => readMemory(member?.process.pid)));
  const needed = memories.reduce((sum, memory) => sum + (memory?.heapShare ?? 0), 0);
  const left = Math.max(0, usableMemory());
  if (needed <= left) return 'overlap';
  const message = `A second generation would take ${showBytes(needed)}, and ${showBytes(left)} can be spared, so the workers are replaced one at a time.`;
  log.info('reload-mode', message, { mode: 'rolling', needed, left });
  return 'rolling';
}
