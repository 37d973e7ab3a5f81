// How the heap is sized, on figures that each test supplies. Sizes are in MB, and times in seconds of CPU time.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compileAddon } from '../helpers/compile.ts';

interface Decisions {
  oldRoom: number;
  youngMayGrow: boolean;
  pretenuringHarms: boolean;
}

const addon = {
  exports: {} as { start(...figures: number[]): void; collect(...figures: number[]): Decisions },
};
process.dlopen(addon, compileAddon(new URL('c/sizing.c', import.meta.url)));

/** The share of the CPU time that collections may take. */
const ALLOWED = 0.03;
const LIVE = 100;
/** From the end of one scavenge to the end of the next. */
const PERIOD = 0.01;

function startHeap({ young = 8, room = 30, steersPretenuring = true } = {}) {
  const { start, collect } = addon.exports;
  const heap = {
    now: 1000,
    young,
    /** Scavenges that each take `share` of the time. Returns the decisions after the last. */
    scavenge(count: number, share: number, promoted = 0): Decisions {
      heap.now += PERIOD;
      const decisions = collect(0, heap.now - share * PERIOD, heap.now, heap.young, LIVE, LIVE + promoted);
      return count > 1 ? heap.scavenge(count - 1, share, promoted) : decisions;
    },
    /** A full collection after each of these intervals. Returns the old generation's room after each. */
    roomsAfter: (...intervals: number[]): number[] =>
      intervals.map((interval) => {
        heap.now += interval;
        return collect(1, heap.now, heap.now, heap.young, 2 * LIVE, LIVE).oldRoom;
      }),
  };
  start(ALLOWED, room, Number(steersPretenuring), heap.now, young, LIVE);
  return heap;
}

for (const [young, share] of [
  [2, ALLOWED / 2],
  [8, ALLOWED * Math.sqrt(3)],
  [16, ALLOWED * Math.sqrt(3)],
  [32, ALLOWED * 2],
  [128, ALLOWED * 4],
] as const) {
  test(`a young generation of ${young} MB grows only when scavenges take over ${(100 * share).toFixed(1)}%`, () => {
    assert.equal(startHeap({ young }).scavenge(100, 0.95 * share).youngMayGrow, false);
    assert.equal(startHeap({ young }).scavenge(100, 1.05 * share).youngMayGrow, true);
  });
}

test('it takes 32 scavenges to decide, or 4 that take most of the time', () => {
  for (const [needed, share] of [
    [32, 0.4],
    [4, 0.6],
  ] as const) {
    const heap = startHeap();
    assert.equal(heap.scavenge(needed - 1, share).youngMayGrow, false);
    assert.equal(heap.scavenge(1, share).youngMayGrow, true);
  }
});

test('the first two scavenges at a size do not count, and a third does', () => {
  for (const slow of [2, 3]) {
    const heap = startHeap();
    heap.scavenge(slow, 1);
    assert.equal(heap.scavenge(40, 1.5 * ALLOWED).youngMayGrow, slow === 3);
  }
});

test('a new size, or a clock that starts again in a child, begins the count anew', () => {
  for (const change of [{ young: 16 }, { young: 4 }, { now: 0 }]) {
    const heap = startHeap();
    assert.equal(heap.scavenge(100, 0.4).youngMayGrow, true);
    Object.assign(heap, change);
    assert.equal(heap.scavenge(32, 0.4).youngMayGrow, false);
    assert.equal(heap.scavenge(1, 0.4).youngMayGrow, true);
  }
});

test('it grows again only if the last doubling saved time', () => {
  for (const [shareBefore, growsAgain] of [
    [0.2, true],
    [0.1, false],
  ] as const) {
    const heap = startHeap();
    heap.scavenge(100, shareBefore);
    heap.young = 16;
    assert.equal(heap.scavenge(100, 0.1).youngMayGrow, growsAgain);
  }
});

test('what is promoted counts as time, unless the old generation is left to V8', () => {
  assert.equal(startHeap().scavenge(100, 0, 0.1).youngMayGrow, false);
  assert.equal(startHeap().scavenge(100, 0, 0.2).youngMayGrow, true);
  assert.equal(startHeap({ room: 0 }).scavenge(100, 0, 0.2).youngMayGrow, false);
});

test('a small young generation grows when much outlives it, however fast its scavenges are', () => {
  const grows = (young: number, promoted: number) =>
    startHeap({ young, room: 0 }).scavenge(4, 0.001, promoted).youngMayGrow;
  assert.deepEqual([grows(4, 0.1), grows(4, 0.05), grows(8, 1)], [true, false, false]);
});

test('pretenuring is switched off in a large young generation that little outlives', () => {
  const harms = (young: number, promoted: number, steersPretenuring = true) =>
    startHeap({ young, steersPretenuring }).scavenge(100, ALLOWED, promoted).pretenuringHarms;
  assert.deepEqual(
    [harms(16, 0.4), harms(16, 0.6), harms(8, 0), harms(16, 0, false)],
    [true, false, false, false],
  );
});

test("the old generation's room doubles while full collections come often, and halves when they are rare", () => {
  // For this heap, one in each second is the allowed share, and one in three seconds a third of it.
  const heap = startHeap();
  assert.deepEqual(heap.roomsAfter(1.1, 0.9, 0.9, 0.9, 0.9, 0.9), [30, 60, 120, 240, 300, 300]);
  assert.deepEqual(heap.roomsAfter(2.9, 3.1, 3.1, 3.1, 3.1, 3.1), [300, 150, 75, 37, 30, 30]);
  assert.deepEqual(startHeap({ room: 0 }).roomsAfter(0.1, 10), [0, 0]);
});
