// Prints the CPU time of one method call, in nanoseconds, through the wrapper that the command line names.
import { forkAware } from 'forkall';

class Counter {
  count = 0;
  add(amount) {
    return (this.count += amount);
  }
  subtract(amount) {
    return (this.count -= amount);
  }
}

const wrappers = {
  forkAware: () => forkAware({ create: () => new Counter() }),
  proxy: () => new Proxy(new Counter(), {}),
};
const CALLS = 3_000_000;
const [side, pattern] = process.argv.slice(2);
const counter = wrappers[side]();

const patterns = {
  same() {
    for (let call = 0; call < CALLS; call++) counter.add(1);
  },
  // A method that never touches `this` spares a bare Proxy its other traps: its best case.
  stateless() {
    for (let call = 0; call < CALLS; call++) counter.echo(1);
  },
  alternating() {
    for (let call = 0; call < CALLS; call += 2) counter.subtract(counter.add(1) - 1);
  },
};
Counter.prototype.echo = (value) => value;

patterns[pattern]();
const start = process.cpuUsage();
patterns[pattern]();
const { user, system } = process.cpuUsage(start);
console.log(((user + system) * 1000) / CALLS);
