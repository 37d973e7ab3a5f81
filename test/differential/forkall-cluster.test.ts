// The same programs under a plain primary with forkall/cluster: one act of each kind.
// With DIFFERENTIAL=all, every case alone.
import { acts, actsByKind } from './cases/acts.ts';
import { packageGroups } from './cases/packages.ts';
import { traps } from './cases/traps.ts';
import { compare } from './harness/suite.ts';
import { forkallCluster } from './harness/ways/forkall-cluster.ts';

const alone = { ways: () => [forkallCluster] };

if (process.env.DIFFERENTIAL === 'all') {
  compare('A private act', acts, alone);
  for (const trap of traps) compare(trap.promise, [trap], alone);
  for (const [group, cases] of Object.entries(packageGroups)) compare(group, cases, alone);
} else {
  compare(
    'A private act',
    Object.values(actsByKind).map((kind) => kind[0]!),
    alone,
  );
}
