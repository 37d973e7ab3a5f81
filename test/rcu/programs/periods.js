// Reads and waits ten times with the given flavour. Prints how many fences the reader made.
import { Rcu } from 'forkall/rcu';

const { store } = Atomics;
let fences = 0;
Atomics.store = (...args) => (fences++, store(...args));

const rcu = new Rcu({ flavor: process.argv[2] });
rcu.register();
for (let round = 0; round < 10; round++) {
  rcu.readLock();
  rcu.readUnlock();
  await rcu.synchronize();
}
console.log(fences);
