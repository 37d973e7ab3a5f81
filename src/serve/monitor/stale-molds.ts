// A worker must find the files as they are when it starts. Once one that the mold has used changes, the next worker that
// is needed loads the program itself, and leaves a new mold. So there is never more than one load for each worker.
import { EventEmitter } from 'node:events';
import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { orElse } from '../../errors.js';
import { findChanged } from '../../loading/fingerprints.js';
import { shortPath } from '../../loading/sites.js';
import { sentence } from '../../text.js';
import { toFailure } from '../messages.js';
import type { ServeOptions } from '../options.js';
import type { Molds } from './molds.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { Generation, Mold } from './processes/mold.js';

/** Workers that are needed together wait for so many molds, of which the third knows the files that keep changing. */
const MAX_MOLDS_IN_A_ROW = 3;

/** Where the links in the program's paths lead now. */
export function resolveLinks({ directory, entry }: ServeOptions): string {
  return [directory, dirname(entry), entry].map((path) => orElse(() => realpathSync.native(path))).join('\0');
}

export class StaleMolds extends EventEmitter<{ sharing: [Generation] }> {
  readonly #options: ServeOptions;
  readonly #pool: Pool;
  readonly #molds: Molds;
  readonly #log: Log;

  constructor(options: ServeOptions, pool: Pool, molds: Molds, log: Log) {
    super();
    this.#options = options;
    this.#pool = pool;
    this.#molds = molds;
    this.#log = log;
  }

  /** Whether the next worker would need a new mold. Logs nothing, and starts nothing. */
  isStale(generation: Generation): boolean {
    return changedData(generation).length > 0 && this.#findChangedCode(generation) === undefined;
  }

  /** Call it when workers are needed. If it returns true, `generation.renewal` starts one in every empty slot. */
  renewIfStale(generation: Generation): boolean {
    if (!this.#check(generation)) return false;
    generation.renewal = this.#renew(generation).then((how) => {
      generation.renewal = undefined;
      if (how === undefined) return;
      for (const slot of this.#pool.emptySlots(generation))
        this.#pool.start(generation, slot, how === 'fork');
      this.#pool.fill();
    });
    return true;
  }

  #check(generation: Generation): boolean {
    const changed = changedData(generation);
    if (changed.length === 0) return false;
    const code = this.#findChangedCode(generation);
    if (code !== undefined)
      this.#warnToReload(generation, changed[0]!, `so has the code (${shortPath(code)})`);
    else this.#noteStale(generation, changed);
    return code === undefined;
  }

  /** Resolves with the way to start the workers that still wait, or with undefined if the generation has ended. */
  async #renew(generation: Generation): Promise<'fork' | 'spawn' | undefined> {
    for (let molds = 1; ; molds++) {
      const slot = this.#pool.emptySlots(generation)[0]!;
      const firstRun = this.#molds.firstRunFor(generation, slot);
      let loaded;
      try {
        loaded = await firstRun.run();
      } catch (error) {
        return firstRun.isCancelled ? undefined : this.#afterFailedLoad(generation, error);
      }
      const { mold, sharing } = loaded;
      if (mold === undefined) return this.#spawnFor(generation, sharing.message);
      if (!mold.canFork) return this.#spawnFor(generation, `The new one ${mold.process.describeExit()}`);
      // A deployment has begun meanwhile.
      if (this.#findChangedCode(generation) !== undefined) mold.discard();
      else this.#adopt(generation, mold);
      // This worker is as one that was spawned when the load began, whatever has changed since.
      if (firstRun.worker === undefined && this.#pool.emptySlots(generation).includes(slot))
        this.#pool.start(generation, slot);
      if (this.#pool.emptySlots(generation).length === 0 || !this.#check(generation)) return 'fork';
      if (molds === MAX_MOLDS_IN_A_ROW) return this.#spawnFor(generation, 'Each was stale at once.');
    }
  }

  #adopt(generation: Generation, mold: Mold): void {
    const { mold: old, sharing: before } = generation;
    generation.mold = mold;
    generation.sharing = mold.facts!.sharing;
    // A refork may have handed its trial the mold of the generation that serves.
    if (old !== this.#pool.current?.mold) old?.discard();
    if (generation.sharing.message !== before?.message) this.emit('sharing', generation);
  }

  /** The stale mold stays, so each worker that is needed later tries again. */
  #afterFailedLoad(generation: Generation, error: unknown): 'fork' | 'spawn' {
    const { message, code } = toFailure(error);
    const [file] = changedData(generation);
    if (!generation.release.hasOutlivedReload || file === undefined || !generation.mold?.canFork)
      return this.#spawnFor(generation, message, code);
    // The log has promised that this generation goes on serving.
    this.#warnToReload(generation, file, 'the program fails to load, as it did in the last reload');
    return 'fork';
  }

  #spawnFor({ number }: Generation, why: string, code?: string): 'spawn' {
    const message = `No new mold could be made, so the workers that are needed now are spawned. ${sentence(why)}`;
    this.#log.error('mold-failed', message, { generation: number, code });
    return 'spawn';
  }

  #noteStale(generation: Generation, changed: readonly string[]): void {
    const { mold, release, number } = generation;
    if (generation === this.#pool.current) this.#pool.spareKeeper.drop();
    if (mold!.isStale) return;
    mold!.isStale = true;
    for (const path of changed) release.staleBy.set(path, (release.staleBy.get(path) ?? 0) + 1);
    const [file] = changed as [string];
    const message = `${shortPath(file)} has changed since the mold was made, so the program is loaded again.`;
    this.#log.info('mold-stale', message, { file, generation: number, pid: mold!.process.pid });
  }

  #warnToReload({ release, number, mold }: Generation, file: string, and: string): void {
    mold!.isStale = true;
    if (release.hasAskedForReload) return;
    release.hasAskedForReload = true;
    const message =
      `${shortPath(file)} has changed, and ${and}. New workers of generation ${number} have the old code and what ` +
      'it read. Reload.';
    this.#log.warn('reload-needed', message, { file, generation: number });
  }

  #findChangedCode({ mold, release }: Generation): string | undefined {
    if (resolveLinks(this.#options) !== release.links) return this.#options.entry;
    return findChanged(mold?.inputs?.code ?? [])[0];
  }
}

const changedData = ({ mold }: Generation): string[] => findChanged(mold?.inputs?.data ?? []);
