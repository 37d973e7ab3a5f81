// No list can know the made-up packages, so what keeps them right is the rule alone.
import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { actsByKind } from './cases/acts.ts';
import { fits, forms, type Form } from './harness/program.ts';
import { compare, runCases } from './harness/suite.ts';
import type { Result } from './harness/trial.ts';
import { takeTurns } from './harness/turns.ts';
import { serve, serveSharingAll } from './harness/ways/serve.ts';

// A kind with few acts repeats them, to be on every Node.
const queue = Object.values(actsByKind).flatMap((kind) =>
  Array.from({ length: Math.max(kind.length, nodes.length) }, (_, index) => kind[index % kind.length]!),
);

for (const { form, node, cases } of takeTurns(queue, Object.keys(forms) as Form[])) {
  compare('A private act', cases, { form, node, ways: () => [serve] });
}

// A kind at a time: work in flight makes a mold turn its event loop, and so catch up with events.
for (const [kind, all] of Object.entries(actsByKind)) {
  describe(`${kind}: with --share all, the check of each act fails`, () => {
    const cases = all.filter((act) => act.wrong && fits(act, 'package', usualNode.major));
    let result: Result;
    before(async () => {
      const options = { way: serveSharingAll, node: usualNode.path, steps: ['kill'], grace: 3000 } as const;
      result = await runCases(cases, 'package', options);
    });

    for (const { name, checks, wrong } of cases) {
      it(name, () => {
        const verdicts = result.outcome[name]!;
        assert.match(verdicts.error ?? verdicts[checks[0]!]!, wrong!);
      });
    }
  });
}
