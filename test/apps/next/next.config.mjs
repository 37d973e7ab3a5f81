import { fileURLToPath } from 'node:url';
import { PHASE_PRODUCTION_BUILD } from 'next/constants.js';

const root = fileURLToPath(new URL('..', import.meta.url));

// One build serves both `next start` and the standalone server.js.
export default (phase) => ({
  output: phase === PHASE_PRODUCTION_BUILD ? 'standalone' : undefined,
  outputFileTracingRoot: root,
  turbopack: { root },
});
