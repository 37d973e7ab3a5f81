// With DIFFERENTIAL=all, each runs under forkall/cluster too.
import { startUpGroups } from './cases/start-ups.ts';
import { compare } from './harness/suite.ts';
import { isExhaustive } from './harness/turns.ts';
import { forkallCluster } from './harness/ways/forkall-cluster.ts';
import { serve } from './harness/ways/serve.ts';

const alsoWithFlag = new Set(['token-age', 'password-file', 'access-log']);

for (const [title, cases] of Object.entries(startUpGroups)) {
  compare(title, cases, {
    ways: ({ name }) => (isExhaustive || alsoWithFlag.has(name) ? [serve, forkallCluster] : [serve]),
  });
}
