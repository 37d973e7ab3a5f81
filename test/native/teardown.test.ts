import { compileAddon } from '../helpers/compile.ts';
import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/teardown.js', import.meta.url), {
  env: {
    RAISE_AT_EXIT_HELPER: compileAddon(new URL('c/raise-at-exit.c', import.meta.url), ['-Wl,-z,nodelete']),
    // glibc overwrites what is freed, so that a late use of it crashes every time.
    GLIBC_TUNABLES: 'glibc.malloc.perturb=165:glibc.malloc.tcache_count=0',
  },
});
