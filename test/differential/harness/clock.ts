// The time of day as a trial's processes see it. libfaketime lets the trial move it on.
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { machine } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { toolsFolder } from '../../helpers/tools.ts';

const DAY_MS = 86_400_000;

// The other build, libfaketimeMT, reads the clock under a lock, which a thread could hold at a fork.
const library = [join(toolsFolder, 'debian'), '/']
  .map((top) => join(top, `usr/lib/${machine()}-linux-gnu/faketime/libfaketime.so.1`))
  .find((path) => existsSync(path));

/** For a test's `skip` option. */
export const lacksFaketime =
  library === undefined && 'needs libfaketime, which scripts/setup fetches from Debian through apt-get';

export class Clock {
  readonly #file: string;
  #days = 0;

  constructor(folder: string) {
    this.#file = join(folder, 'clock');
    this.#write();
  }

  /** Puts a process on this clock. */
  get env(): NodeJS.ProcessEnv {
    if (lacksFaketime) throw new Error(`To move the clock ${lacksFaketime}.`);
    return {
      LD_PRELOAD: library,
      FAKETIME_TIMESTAMP_FILE: this.#file,
      // It reads the file at most once in each second of the real clock.
      FAKETIME_CACHE_DURATION: '0',
      // Timers and time-outs go on as they were, and files keep the kernel's times.
      FAKETIME_DONT_FAKE_MONOTONIC: '1',
      FAKETIME_FORCE_MONOTONIC_FIX: '0',
      NO_FAKE_STAT: '1',
    };
  }

  now(): number {
    return Date.now() + this.#days * DAY_MS;
  }

  /** Resolves once every process sees the new day. */
  async addDay(): Promise<void> {
    this.#days++;
    this.#write();
    const nextSecond = (Math.floor(Date.now() / 1000) + 1) * 1000;
    while (Date.now() < nextSecond) await sleep(nextSecond - Date.now());
  }

  /** libfaketime makes these in the first process that it is loaded into, and leaves them if that is killed. */
  cleanUpAfter(pid: number): void {
    for (const name of ['faketime_shm', 'sem.faketime_sem'])
      rmSync(`/dev/shm/${name}_${pid}`, { force: true });
  }

  #write(): void {
    writeFileSync(`${this.#file}.new`, `+${this.#days}d\n`);
    renameSync(`${this.#file}.new`, this.#file);
  }
}
