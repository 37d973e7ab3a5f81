// A memory limit for one service: a cgroup beneath the one that the tests run in.
import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { orElse } from '../../../dist/errors.js';
import { cgroupFolders } from '../../../dist/ipc/proc.js';
import { optional } from '../../helpers/tools.ts';
import { eventually } from '../../helpers/wait.ts';

const version1 = cgroupFolders('/', 'memory').at(-1);
const parent = version1 ?? cgroupFolders('/').at(-1) ?? '/sys/fs/cgroup';
const [LIMIT, EVENTS] = version1
  ? ['memory.limit_in_bytes', 'memory.oom_control']
  : ['memory.max', 'memory.events'];
let made = 0;

function make(): string {
  const folder = join(parent, `forkall-test-${process.pid}-${made++}`);
  mkdirSync(folder);
  return folder;
}

function canLimit(): boolean {
  const folder = make();
  const hasLimit = existsSync(join(folder, LIMIT));
  rmdirSync(folder);
  return hasLimit;
}

export const lacksCgroups =
  !orElse(canLimit) && optional('needs the right to make a cgroup with a memory limit');

export class MemoryGroup {
  readonly #folder = make();
  /** Runs a command in it. */
  readonly wrapper = ['sh', '-c', 'echo $$ > "$0" && exec "$@"', join(this.#folder, 'cgroup.procs')];

  constructor(megabytes: number) {
    writeFileSync(join(this.#folder, LIMIT), String(megabytes * 2 ** 20));
  }

  /** How many processes the kernel has killed in it. */
  get kills(): number {
    return Number(/^oom_kill (\d+)/m.exec(readFileSync(join(this.#folder, EVENTS), 'latin1'))![1]);
  }

  /** Call it after the service's own clean-up has been set. */
  removeAfter(t: TestContext): void {
    t.after(() =>
      eventually(
        () => orElse(() => (rmdirSync(this.#folder), true)),
        () => 'the cgroup to be empty',
      ),
    );
  }
}
