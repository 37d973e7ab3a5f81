// Keeps its argument, a number, in every kind of place, and prints the values of its own holders.
import { createRequire } from 'node:module';
import { captureValues } from '../../../dist/doctor/two-runs/capture.js';

const n = Number(process.argv[2]);
const text = `a text that is long enough to be sliced, ${n}`;

export const exported = n;
export const bare = Object.assign(Object.create(null), { n });

class Account {
  #small = n;
  #big = BigInt(n);
  read = () => [this.#small, this.#big];
}

function keep() {
  let counter = n;
  counter++;
  const double = n + 0.5;
  const big = BigInt(n) << 70n;
  const joined = `${text} and more`;
  const sliced = text.slice(20);
  const long = 'x'.repeat(5000) + n;
  const dictionary = Object.assign(Object.create(null), { [`key${n}`]: true });
  return () => [counter, double, big, joined, sliced, long, dictionary];
}

const fail = () => process.exit(1);
const key = {};
const list = { n: 0 };
for (let link = list, left = 100; left >= 0; left--) link = link.next = { n: left === 0 ? n : 0 };

export const things = {
  closure: keep(),
  account: new Account(),
  integers: [n],
  doubles: [n + 0.5],
  date: new Date(n),
  buffer: Buffer.from(String(n)),
  words: Uint32Array.of(n),
  memory: Float64Array.of(n).buffer,
  map: new Map([['id', n]]),
  set: new Set([n]),
  key,
  weak: new WeakMap([[key, n]]),
  promise: Promise.resolve(n),
  bound: fail.bind(null, n),
  proxy: new Proxy({ n }, { get: fail, ownKeys: fail, getOwnPropertyDescriptor: fail, getPrototypeOf: fail }),
  [Symbol('symbol')]: n,
  list,
  get getter() {
    return fail();
  },
};

createRequire(import.meta.url).cache['/app/node_modules/ids/index.js'] = { loaded: true, exports: { n } };
globalThis.kept = n;

const isOwn = ([holder]) =>
  /^(holders\.mjs|node_modules\/ids\/index\.js): |^node: globalThis\.kept/.test(holder);
// A module's exports count once it has run.
setImmediate(() => {
  const values = captureValues(new URL('.', import.meta.url).pathname);
  console.log(JSON.stringify(Object.fromEntries(Object.entries(values).filter(isOwn))));
});
