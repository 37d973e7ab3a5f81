import { evAddon } from '../../../dist/native/ev-addon.js';

/** Takes over the clocks of all loops of this thread. Both stand still until the caller moves them. */
export function fakeClock() {
  const clock = {
    monotonic: 1_000_000,
    wall: 1_000_000_000,
    pass(time) {
      clock.monotonic += time;
      clock.wall += time;
    },
  };
  evAddon().readClocks = (times) => times.set([clock.monotonic, clock.wall]);
  return clock;
}
