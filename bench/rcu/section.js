// Prints the CPU nanoseconds of one read section, as section.c does.
import { Rcu } from 'forkall/rcu';
import { cpuTime } from './clock.js';

const BATCH = 1024;
const [flavor, batches, through] = process.argv.slice(2);
const rcu = new Rcu({ flavor });
const cell = rcu.cell(Uint8Array.of(1));
const shared = new Uint8Array(new SharedArrayBuffer(1)).fill(1);
const firstByte = (bytes) => bytes[0];

function sections() {
  let sum = 0;
  for (let i = 0; i < BATCH; i++) {
    rcu.readLock();
    sum += shared[0];
    rcu.readUnlock();
  }
  return sum;
}

function cellReads() {
  let sum = 0;
  for (let i = 0; i < BATCH; i++) sum += cell.read(firstByte);
  return sum;
}

const batch = through === 'cell' ? cellReads : sections;
function measure() {
  let sum = 0;
  const time = cpuTime(() => {
    for (let i = 0; i < Number(batches); i++) {
      sum += batch();
      rcu.quiescentState();
    }
  });
  return time / sum;
}

rcu.register();
measure();
console.log(measure());
