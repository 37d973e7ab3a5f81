import { traps } from './cases/traps.ts';
import { compare } from './harness/suite.ts';
import { takeTurns } from './harness/turns.ts';
import { serve } from './harness/ways/serve.ts';

// One at a time, also under node:cluster, since they change what all modules share.
for (const { form, node, cases } of takeTurns(traps, ['plain'])) {
  for (const trap of cases) compare(trap.promise, [trap], { form, node, ways: () => [serve] });
}
