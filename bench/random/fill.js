// Prints the CPU time of filling a buffer, in nanoseconds, with the function and size that the command line names.
import { randomFillSync } from 'node:crypto';
import { fillRandom } from 'forkall/random';

const [side, bytes] = process.argv.slice(2);
const fill = { fillRandom, randomFillSync }[side];
const target = Buffer.alloc(Number(bytes));

function measure(microseconds) {
  const start = process.cpuUsage();
  for (let calls = 5000; ; calls += 5000) {
    for (let call = 0; call < 5000; call++) fill(target);
    const { user, system } = process.cpuUsage(start);
    if (user + system >= microseconds) return ((user + system) * 1000) / calls;
  }
}

measure(100_000);
console.log(measure(200_000));
