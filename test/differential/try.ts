// Runs cases by name, and prints their outcomes and what serve said that it shares.
//   scripts/node test/differential/try.ts [--way serve] [--form plain] [--node 24] [--steps day,kill,refork,reload]
//                                         [--jobs 1] [--together] [--verbose] <name or group>...
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { nodeBinary } from '../helpers/nodes.ts';
import { acts } from './cases/acts.ts';
import { packageGroups } from './cases/packages.ts';
import { startUpGroups, startUps } from './cases/start-ups.ts';
import { tracers } from './cases/tracers.ts';
import { traps } from './cases/traps.ts';
import { fits, programOf, type Case, type Form } from './harness/program.ts';
import { ServerSet } from './harness/servers.ts';
import { allSteps, rightOutcome, runTrial, type Step } from './harness/trial.ts';
import { ways } from './harness/ways/index.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    way: { type: 'string', default: 'serve' },
    form: { type: 'string', default: 'plain' },
    node: { type: 'string', default: '24' },
    steps: { type: 'string' },
    grace: { type: 'string', default: '20000' },
    jobs: { type: 'string', default: '1' },
    together: { type: 'boolean' },
    verbose: { type: 'boolean' },
  },
});

const groups: Record<string, Case[]> = {
  ...packageGroups,
  packages: Object.values(packageGroups).flat(),
  acts,
  traps,
  tracers,
  ...startUpGroups,
  'start-ups': startUps,
};
const chosen = positionals
  .flatMap((name) => {
    const found =
      groups[name] ??
      Object.values(groups)
        .flat()
        .find((item) => item.name === name);
    if (!found)
      throw new Error(`No case or group is called ${name}. The groups: ${Object.keys(groups).join(', ')}.`);
    return found;
  })
  .filter((item) => fits(item, values.form as Form, Number(values.node)));
const way = ways[values.way as keyof typeof ways];
if (!way) throw new Error(`The ways are: ${Object.keys(ways).join(', ')}.`);

const servers = new ServerSet();

const stepsOf = (cases: Case[]) => [...new Set(cases.flatMap(({ steps = allSteps }) => steps))];

async function tryOut(cases: Case[]): Promise<void> {
  const program = programOf(cases, values.form as Form);
  const name = cases.map((item) => item.name).join(' ');
  try {
    const { outcome, sharing, story } = await runTrial(program, {
      way,
      node: nodeBinary(Number(values.node)).path,
      steps: (values.steps?.split(',').filter(Boolean) as Step[] | undefined) ?? stepsOf(cases),
      env: await servers.env(cases.flatMap(({ needs = [] }) => needs)),
      grace: Number(values.grace),
    });
    const isRight = isDeepStrictEqual(outcome, rightOutcome(program));
    console.log(
      isRight ? 'right' : 'WRONG',
      name,
      sharing.map(({ mode }) => mode).join(),
      sharing[0]?.message.split('. To share')[0] ?? '',
    );
    if (!isRight) process.exitCode = 1;
    if (values.verbose) console.log(story);
    else if (!isRight) console.log(story.replace(/^\{"time".*"level":"info".*\n/gm, '').slice(0, 2000));
  } catch (error) {
    process.exitCode = 1;
    console.log('FAILED', name, (error as Error).message);
  }
}

const queue = values.together ? [chosen] : chosen.map((item) => [item]);
await Promise.all(
  Array.from({ length: Number(values.jobs) }, async () => {
    while (queue.length > 0) await tryOut(queue.shift()!);
  }),
);
await servers.stop();
