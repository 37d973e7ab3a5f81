// How many workers a load gets, over more time than real workers could be given.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LONG_TICKS, Policy, SHORT_TICKS, TICK_MS } from '../../dist/serve/monitor/elastic/policy.js';

/** `load` is the work at each second, in workers. Returns each change, as its second and the new number. */
function simulate(
  seconds: number,
  load: (second: number) => number,
  useful = Infinity,
  startup = 0,
): [number, number][] {
  const policy = new Policy(30_000);
  const changes: [number, number][] = [];
  const uses: number[] = [];
  const mean = (ticks: number) => uses.slice(-ticks).reduce((a, b) => a + b, 0) / ticks;
  let [size, steadyTicks] = [1, 0];
  for (let now = 0; now < seconds * 1000; now += TICK_MS) {
    const work = load(now / 1000);
    uses.push(Math.min(work, size));
    const measured = { recent: mean(SHORT_TICKS), sustained: mean(LONG_TICKS), clients: Math.ceil(work) };
    const wanted = Math.min(
      8,
      policy.decide({
        now,
        size,
        steadyTicks: ++steadyTicks,
        waitingTicks: 0,
        useful,
        startup,
        least: 0,
        ...measured,
      }),
    );
    if (wanted === size) continue;
    policy.noteChange(now, wanted > size);
    if (wanted > size) steadyTicks = 0;
    changes.push([Math.round(now / 1000), (size = wanted)]);
  }
  return changes;
}

test('a spike gets all its workers in one step, and they go one by one', () => {
  const changes = simulate(200, (second) => (second >= 10 && second < 20 ? 20 : 0.05));
  assert.deepEqual(changes[0], [10, 8]);
  assert.deepEqual(
    changes.slice(1).map(([, size]) => size),
    [7, 6, 5, 4, 3, 2, 1],
  );
  assert.ok(changes[1]![0] >= 50);
});

test('a steady load of any size brings growth and then no change, also with noise', () => {
  let seed = 1;
  const noise = () => 0.8 + 0.4 * ((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32);
  for (let work = 0.1; work < 7; work += 0.13) {
    const sizes = simulate(600, () => work * noise()).map(([, size]) => size);
    assert.deepEqual(sizes, [...sizes].sort(), `at ${work}`);
    assert.ok((sizes.at(-1) ?? 1) >= work, `at ${work}`);
  }
});

test('bursts that come back soon after a shrink end the shrinking', () => {
  const changes = simulate(3600, (second) => (second % 60 < 2 ? 3 : 0));
  assert.deepEqual(
    changes.filter(([second]) => second > 300),
    [],
  );
});

test('where the CPUs are the limit, a saturated service grows slowly beyond them', () => {
  assert.deepEqual(
    simulate(8, () => 20, 2),
    [
      [0, 2],
      [3, 3],
      [6, 4],
    ],
  );
});

test('and only after a minute if a start takes seconds', () => {
  assert.deepEqual(
    simulate(100, () => 20, 2, 3000),
    [
      [0, 2],
      [63, 3],
    ],
  );
});
