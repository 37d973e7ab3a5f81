// Prints the nanoseconds of each use of Date. With "watched", after a watch has ended.
import { watchDate } from '../../dist/loading/acts/clock.js';

const CALLS = 2_000_000;

if (process.argv[2] === 'watched') watchDate(globalThis, () => {})();

const values = [new Date(), {}, 1];
const uses = {
  'new Date()'(count) {
    for (let i = 0; i < count; i++) globalThis.result = new Date();
  },
  'Date.now()'(count) {
    for (let i = 0; i < count; i++) globalThis.result = Date.now();
  },
  'instanceof Date'(count) {
    for (let i = 0; i < count; i++) globalThis.result = values[i % 3] instanceof Date;
  },
};

function measure(use) {
  use(CALLS / 10);
  const start = performance.now();
  use(CALLS);
  return ((performance.now() - start) * 1e6) / CALLS;
}

console.log(
  JSON.stringify(Object.fromEntries(Object.entries(uses).map(([name, use]) => [name, measure(use)]))),
);
