import { describe } from 'node:test';
import { testScenarios } from '../helpers/scenarios.ts';
import { compileDescriptorsAddon } from './compile.ts';

compileDescriptorsAddon();
for (const [backend, LIBEV_FLAGS] of Object.entries({ select: '1', poll: '2', epoll: '4' })) {
  describe(backend, () =>
    testScenarios(new URL('programs/forks.js', import.meta.url), { env: { LIBEV_FLAGS } }),
  );
}
