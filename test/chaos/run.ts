// npm run chaos -- [--seconds 3600] [--seed 1] [--node 24] [--mode overlap|rolling|restart] [--elastic]
import { parseArgs } from 'node:util';
import { nodeBinary } from '../helpers/nodes.ts';
import { runChaos, type Plan } from './chaos.ts';

const text = (fallback: string) => ({ type: 'string', default: fallback }) as const;
const { values } = parseArgs({
  options: {
    seconds: text('3600'),
    seed: text('1'),
    node: text('24'),
    mode: text('overlap'),
    elastic: { type: 'boolean', default: false },
  },
});

const cleanUps: (() => void)[] = [];
const print = (report: object) => console.log(JSON.stringify(report));
try {
  const plan = {
    seed: Number(values.seed),
    seconds: Number(values.seconds),
    mode: values.mode as Plan['mode'],
    isElastic: values.elastic,
    node: nodeBinary(Number(values.node)).path,
  };
  const after = (cleanUp: unknown) => void cleanUps.push(cleanUp as () => void);
  print(await runChaos({ after }, { ...plan, steps: 1, pause: 50, stepPause: 2000, onProgress: print }));
} finally {
  for (const cleanUp of cleanUps) cleanUp();
}
