// Outside a cgroup with a CPU controller, Linux shares the CPUs equally among sessions (autogroup). forkall's monitor and
// each process that it spawns have one of their own, whereas node:cluster's primary and workers are all in one.
import { compile } from '../../test/helpers/compile.ts';

let library: string | undefined;

/** The environment in which all that a session's leader starts stays in that session. */
export function oneSession(): { LD_PRELOAD: string } {
  library ??= compile(new URL('one-session.c', import.meta.url), '.so', ['-shared', '-fPIC']);
  return { LD_PRELOAD: library };
}
