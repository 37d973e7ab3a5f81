// Declares the tests: each case alone under each way, against its outcome under node:cluster.
import assert from 'node:assert/strict';
import { after, describe, it } from 'node:test';
import { usualNode, type NodeBinary } from '../../helpers/nodes.ts';
import { lacksFaketime } from './clock.ts';
import { lacksNamespaces } from './container.ts';
import { fits, forms, programOf, type Case, type Form } from './program.ts';
import { lacking, ServerSet } from './servers.ts';
import { allSteps, rightOutcome, runTrial, type Result, type Step, type TrialOptions } from './trial.ts';
import { cluster } from './ways/cluster.ts';
import type { Way } from './ways/way.ts';

const servers = new ServerSet();
after(() => servers.stop());

const needsOf = (cases: readonly Case[]) => cases.flatMap(({ needs = [] }) => needs);

const takesDay = (cases: readonly Case[]) => cases.some(({ steps }) => steps?.includes('day'));

/** For a test's `skip` option. */
export const lackingFor = (cases: readonly Case[]): string | false =>
  lacking(needsOf(cases)) ||
  (takesDay(cases) && lacksFaketime) ||
  (cases.some(({ inContainer }) => inContainer) && lacksNamespaces());

export async function runCases(cases: readonly Case[], form: Form, options: TrialOptions): Promise<Result> {
  return runTrial(programOf(cases, form), { ...options, env: await servers.env(needsOf(cases)) });
}

export interface Comparison<Item extends Case> {
  form?: Form;
  node?: NodeBinary;
  /** For each case alone: in company, the first private act would hide the others. */
  ways(item: Item): readonly Way[];
  /** For a case that names none. By default all. */
  stepsAlone?: readonly Step[] | undefined;
  /** For all cases as one program. */
  together?: readonly Way[];
}

export function compare<Item extends Case>(title: string, all: readonly Item[], how: Comparison<Item>): void {
  const { form = 'plain', node = usualNode, together = [] } = how;
  const cases = all.filter((item) => fits(item, form, node.major));
  if (cases.length === 0) return;

  // Workers of node:cluster share nothing, so one run does for all cases, and a refork would be a second reload.
  let control: Promise<Result> | undefined;
  const controlSteps: Step[] = [takesDay(cases) ? 'day' : 'kill', 'reload'];
  const controlled = () =>
    (control ??= runCases(cases, form, { way: cluster, node: node.path, steps: controlSteps }));

  async function assertSame(some: readonly Item[], way: Way, steps = allSteps): Promise<void> {
    const expected = await controlled();
    const right = rightOutcome(programOf(some));
    const outcome = Object.fromEntries(some.map(({ name }) => [name, expected.outcome[name]]));
    assert.deepEqual(outcome, right, `The program is wrong under node:cluster.\n${expected.story}`);
    const result = await runCases(some, form, { way, node: node.path, steps });
    assert.deepEqual(result.outcome, outcome, result.story);
    // Spawned workers are always right, and would prove nothing.
    assert.ok(!result.sharing.some(({ mode }) => mode === 'spawned'), result.story);
  }

  const options = { skip: lackingFor(cases) };
  describe(`${title}, ${forms[form]}, on Node ${node.major}`, options, () => {
    for (const item of cases) {
      for (const way of how.ways(item)) {
        it(`${item.name} under ${way.name}`, () => assertSame([item], way, item.steps ?? how.stepsAlone));
      }
    }
    for (const way of together) it(`all under ${way.name}`, () => assertSame(cases, way));
  });
}
