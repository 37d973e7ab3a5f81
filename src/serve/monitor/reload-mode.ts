// Chooses how a reload or a refork replaces the workers.
import { sentence, showBytes } from '../../text.js';
import { toFailure } from '../messages.js';
import { mayBeConflict } from './failures.js';
import { usableMemory } from './memory/room.js';
import { readMemory } from './observe/memory.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { ReloadMode } from './rollout.js';
import type { Service } from './service.js';

export type RollOut = (mode: ReloadMode) => Promise<void>;

export async function rollOutInMode(
  service: Service,
  log: Log,
  mayFallBack: boolean,
  rollOut: RollOut,
): Promise<void> {
  const { reloadMode, fallsBackOnRestart } = service.options;
  const attempt = (mode: ReloadMode) =>
    rollOut(mode).finally(mode === 'restart' ? service.sockets.keepOpen() : undefined);
  if (reloadMode !== 'auto') return attempt(reloadMode);
  try {
    await attempt(await chooseByMemory(service.pool, log));
  } catch (error) {
    if (!fallsBackOnRestart || !mayFallBack || !mayBeConflict(error) || service.isStopping) throw error;
    const { message, code } = toFailure(error);
    const next =
      'As pm2 would, forkall stops the old worker and tries again. --reload-mode restart does so at once.';
    log.warn('reload-mode', `${sentence(message)} ${next}`, { mode: 'restart', code });
    await attempt('restart');
  }
}

/** Rolling, if a second generation of the present size would not fit. */
async function chooseByMemory(pool: Pool, log: Log): Promise<ReloadMode> {
  const members = [pool.current?.mold, ...pool.serving];
  const memories = await Promise.all(members.map((member) => readMemory(member?.process.pid)));
  const needed = memories.reduce((sum, memory) => sum + (memory?.heapShare ?? 0), 0);
  const left = Math.max(0, usableMemory());
  if (needed <= left) return 'overlap';
  const message = `A second generation would take ${showBytes(needed)}, and ${showBytes(left)} can be spared, so the workers are replaced one at a time.`;
  log.info('reload-mode', message, { mode: 'rolling', needed, left });
  return 'rolling';
}
