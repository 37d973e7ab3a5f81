// How fast `--workers 1-8` grows, and what a rolling reload takes. About 8 minutes. The raw data stays in bench/results.
//   --node 24 --parts growth,reload --rounds 3 --apps service,strapi --seconds 15 (of load before each reload)
import { measureGrowth } from '../elastic/growth.ts';
import { measureReloads } from '../elastic/reload.ts';
import { prepareFor } from '../large/backing.ts';
import { listOf, readOptions } from '../lib/options.ts';

const PARTS = ['growth', 'reload'];

const options = readOptions({
  node: '24',
  parts: PARTS.join(),
  rounds: '3',
  apps: 'service,strapi',
  seconds: '15',
});
const { node } = options;
const [parts, rounds, seconds] = [listOf(options.parts), Number(options.rounds), Number(options.seconds)];
const unknown = parts.find((part) => !PARTS.includes(part));
if (unknown !== undefined) throw new Error(`There is no part "${unknown}". Choose from ${PARTS.join(', ')}.`);
const names = parts.includes('reload') ? listOf(options.apps) : [];

prepareFor(names);
if (parts.includes('growth')) console.log(await measureGrowth(node, rounds));
if (parts.includes('reload')) console.log(await measureReloads(names, { node, rounds, seconds }));
