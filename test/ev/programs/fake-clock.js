import { evAddon } from '../../../dist/native/ev-addon.js';

/** Takes over the clocks of this thread's loops, until the end of test `t`. They move only when they are moved. */
export function fakeClock(t) {
  const addon = evAddon();
  const { readClocks } = addon;
  const now = new Float64Array(2);
  readClocks(now);
  const clock = {
    monotonic: Math.ceil(now[0]),
    wall: Math.ceil(now[1]),
    pass(time) {
      clock.monotonic += time;
      clock.wall += time;
    },
  };
  addon.readClocks = (times) => times.set([clock.monotonic, clock.wall]);
  t?.after(() => (addon.readClocks = readClocks));
  return clock;
}
