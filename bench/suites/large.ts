// The large applications under forkall, node:cluster and the tuned node:cluster. It installs them when first run, and then
// takes about 15 minutes. For one, briefly:
//   --apps ghost --workers 4 --seconds 20 --node 22
// With `--declarations doctor`, each has the declarations that `forkall doctor` prints for it.
import { prepareFor } from '../large/backing.ts';
import { LARGE_APPS } from '../large/list.ts';
import { measure, type Result } from '../large/measure.ts';
import { showHeadline, showTables } from '../large/tables.ts';
import { listOf, readOptions } from '../lib/options.ts';
import { writeFigures } from '../lib/pages.ts';

const options = readOptions({
  node: '24',
  apps: Object.keys(LARGE_APPS).join(','),
  workers: '8,4',
  seconds: '60',
  declarations: 'none',
});
if (!['none', 'doctor'].includes(options.declarations))
  throw new Error(`--declarations takes none or doctor, not "${options.declarations}".`);
const names = listOf(options.apps);
const common = {
  node: options.node,
  seconds: Number(options.seconds),
  isDeclared: options.declarations === 'doctor',
};
const results: Result[] = [];

prepareFor(names);
for (const workers of listOf(options.workers).map(Number)) {
  for (const name of names) {
    try {
      results.push(await measure({ ...common, name, workers }));
    } catch (error) {
      // The others are still measured and saved, but nothing is recorded.
      console.error(error);
      process.exitCode = 1;
    }
  }
}
console.log(showTables(results));
if (process.env.BENCH_RECORDS === 'large' && !process.exitCode)
  writeFigures('large', showHeadline(results), 'README.md');
