import { setFlagsFromString } from 'node:v8';

/**
 * The V8 flags of a mold, and so of its workers. They come before the user's own flags, which therefore win, and are
 * taken out of `process.execArgv` before the program loads.
 */
export function moldV8Flags(reforkAfter: readonly number[]): string[] {
  // Each full collection would note in every function how long it has gone unused, and at last free its bytecode.
  // In a shared heap, both cost more than the bytecode does.
  const flags = ['--no-flush-bytecode'];
  // A warm worker may have decided that a request's short-lived objects belong in the old generation, and a refork
  // would hand that to every worker. Without pretenuring, though, a program that fills caches takes far more CPU.
  if (reforkAfter.some(Number.isFinite)) flags.push('--no-allocation-site-pretenuring');
  return flags;
}

const startedWith = [...process.execArgv, ...(process.env.NODE_OPTIONS?.split(' ') ?? [])].map((flag) =>
  flag.replaceAll('_', '-').replaceAll('"', ''),
);

/** Whether this process was started with a flag that has `words` in its name. */
export function userSetsFlag(words: string): boolean {
  return startedWith.some((flag) => flag.startsWith('--') && flag.split('=')[0]!.includes(words));
}

/** Runs `task` with a flag whose default is the opposite of `value`, or 0. A flag that the user has set stays. */
export function withV8Flag<T>(name: string, value: boolean | number, task: () => T): T {
  if (userSetsFlag(name)) return task();
  setFlag(name, value);
  try {
    return task();
  } finally {
    // V8 rejects every code cache that was made under other flags.
    setFlag(name, typeof value === 'number' ? 0 : !value);
  }
}

function setFlag(name: string, value: boolean | number): void {
  setFlagsFromString(typeof value === 'number' ? `--${name}=${value}` : `--${value ? '' : 'no-'}${name}`);
}
