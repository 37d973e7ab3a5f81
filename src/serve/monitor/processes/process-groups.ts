// Each of the program's processes leads a process group, which holds its subprocesses unless they are detached.
import { orElse } from '../../../errors.js';
import { signalIfAlive, type ProgramProcess } from './program-process.js';

/** A spawned process and all that have been forked from it, directly or not. */
interface Family {
  living: number;
  /** The groups of its dead molds. Workers may still be using what those started. */
  readonly groups: Set<number>;
}

export class ProcessGroups {
  readonly #familyOf = new WeakMap<ProgramProcess, Family>();
  readonly #families = new Set<Family>();

  constructor() {
    // The number of an empty group may be given to another.
    if (process.platform !== 'win32') process.on('SIGCHLD', () => this.#forgetEmpty());
  }

  /** A worker's group is killed when it exits, and a mold's with the last of its family. */
  add(proc: ProgramProcess, parent: ProgramProcess | undefined): void {
    const family = (parent && this.#familyOf.get(parent)) ?? { living: 0, groups: new Set() };
    this.#familyOf.set(proc, family);
    this.#families.add(family);
    family.living++;
    proc.once('exit', () => {
      if (proc.pid !== undefined && proc.workerId !== undefined) signalIfAlive(-proc.pid, 'SIGKILL');
      else if (proc.pid !== undefined) family.groups.add(proc.pid);
      this.#forgetEmpty();
      if (--family.living > 0) return;
      for (const group of family.groups) signalIfAlive(-group, 'SIGKILL');
      family.groups.clear();
      this.#families.delete(family);
    });
  }

  #forgetEmpty(): void {
    for (const { groups } of this.#families)
      for (const group of groups) if (!orElse(() => process.kill(-group, 0))) groups.delete(group);
  }
}
