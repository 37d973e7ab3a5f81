// The harness itself: which steps a trial takes.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { usualNode } from '../helpers/nodes.ts';
import { acts } from './cases/acts.ts';
import { programOf } from './harness/program.ts';
import { runCases } from './harness/suite.ts';
import { rightOutcome } from './harness/trial.ts';
import { cluster } from './harness/ways/cluster.ts';
import type { Way } from './harness/ways/way.ts';

const named = (name: string) => acts.find((act) => act.name === name)!;
const withoutRefork = named('counted-starts');

for (const [title, cases, expected] of [
  ['a case alone skips the step that it is not made for', [withoutRefork], ['reload']],
  ['the cases beside it still take that step, last', [withoutRefork, named('session')], ['reload', 'refork']],
] as const) {
  test(title, async () => {
    const taken: string[] = [];
    const way: Way = {
      name: cluster.name,
      start(launch) {
        const running = cluster.start(launch);
        const noted = (step: 'reload' | 'refork') => () => (taken.push(step), running[step]());
        return { ...running, reload: noted('reload'), refork: noted('refork') };
      },
    };
    const { outcome, story } = await runCases(cases, 'plain', { way, node: usualNode.path });
    assert.deepEqual(outcome, rightOutcome(programOf(cases)), story);
    assert.deepEqual(taken, expected);
  });
}
