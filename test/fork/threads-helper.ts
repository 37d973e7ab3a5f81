import { join } from 'node:path';
import { compile, compileAddon } from '../helpers/compile.ts';
import { root } from '../helpers/nodes.ts';

/** The environment in which programs can load native/threads.c, through programs/threads-addon.js. */
export function withThreadsHelper(): { THREADS_HELPER: string } {
  const source = new URL('native/threads.c', import.meta.url);
  return { THREADS_HELPER: compileAddon(source, [join(root, 'native/common/js.c')]) };
}

/** The environment in which the kernel and glibc seem to differ as native/other-libc.c can make them. */
export function withOtherLibc(differences: string): NodeJS.ProcessEnv {
  const LD_PRELOAD = compile(new URL('native/other-libc.c', import.meta.url), '.so', ['-shared', '-fPIC']);
  return { LD_PRELOAD, OTHER_LIBC: differences };
}
