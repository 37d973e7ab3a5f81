// The kernel kills the process with the largest RSS, which counts shared pages in full. That may well be the mold or the
// spare, whose end frees nothing, and then it kills again. So workers rank above those, and a release on trial above all.
import { writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { orElse } from '../../../errors.js';
import { readKernelFile, readRss } from '../../../ipc/proc.js';
import type { ProgramProcess } from '../processes/program-process.js';
import type { Service } from '../service.js';

/** More than the pages of files, such as Node's own code, which a fork has not mapped yet and its mold has. */
const MARGIN = 128 * 2 ** 20;

/** oom_score_adj counts in thousandths of the limit. Any process may raise it, and lower it again to where it began. */
const MAX_SCORE = 1000;

export class OomScores {
  readonly #service: Service;
  readonly #own = Number(readKernelFile('/proc/self/oom_score_adj'));
  readonly #ranks = new WeakMap<ProgramProcess, string>();

  constructor(service: Service) {
    this.#service = service;
  }

  /** Writes only for a process whose role has changed. */
  update(limit = totalmem()): void {
    // The operator has ruled out any kill.
    if (this.#own === -MAX_SCORE) return;
    const { pool, launcher, generations } = this.#service;
    const release = pool.current?.release;
    const onTrial =
      release === undefined || generations.incoming?.release === release
        ? undefined
        : generations.incoming?.release;
    for (const proc of launcher.processes) {
      const [isWorker, isOnTrial] = [pool.workerOf(proc) !== undefined, proc.release === onTrial];
      const rank = `${isWorker} ${isOnTrial} ${limit}`;
      if (proc.pid === undefined || this.#ranks.get(proc) === rank) continue;
      this.#ranks.set(proc, rank);
      const largestOld = isOnTrial
        ? Math.max(0, ...pool.serving.map((worker) => readRss(worker.process.pid)))
        : 0;
      const above = (isWorker ? MARGIN : 0) + (isOnTrial ? MARGIN + largestOld : 0);
      const score = Math.min(this.#own + Math.ceil((above / limit) * MAX_SCORE), MAX_SCORE);
      orElse(() => writeFileSync(`/proc/${proc.pid}/oom_score_adj`, String(score), { flag: 'r+' }));
    }
  }
}
