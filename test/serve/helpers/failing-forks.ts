import { compile } from '../../helpers/compile.ts';

/** The name of the file, in the service's folder, that makes its forks fail. */
export const FAIL_FORKS = 'fail-forks';

export function withFailingForks(): NodeJS.ProcessEnv {
  const source = new URL('../programs/failing-forks.c', import.meta.url);
  return { FAIL_FORKS, LD_PRELOAD: compile(source, '.so', ['-shared', '-fPIC', '-ldl']) };
}
