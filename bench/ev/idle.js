// Prints the milliseconds of CPU that the main thread uses in a second with nothing to do. The argument says who
// waits: a blocking loop, the default loop, or Node alone.
import { readFileSync } from 'node:fs';
import { defaultLoop, Loop, READ } from 'forkall/ev';
import { socketPair } from '../../test/ev/programs/descriptors.js';

const SETTLING = 500;
const SPAN = 2000;
const cpu = () => Number(readFileSync('/proc/thread-self/schedstat', 'latin1').split(' ')[0]) / 1e6;

function measure(after) {
  let began;
  after(SETTLING, () => (began = (cpu(), cpu())));
  after(SETTLING + SPAN, () => {
    const used = cpu() - began;
    console.log(used / (SPAN / 1000));
    process.exit();
  });
}

if (process.argv[2] === 'node') {
  measure((delay, callback) => setTimeout(callback, delay));
} else {
  const loop = process.argv[2] === 'driven' ? defaultLoop() : new Loop();
  const ignore = () => {};
  for (let i = 0; i < 400; i++) loop.io(socketPair()[0], READ, ignore);
  loop.periodic({ at: Date.now() + 3_600_000 }, ignore);
  loop.signal('SIGUSR2', ignore);
  loop.child(0, ignore);
  loop.async(ignore);
  measure((delay, callback) => loop.timer(delay, 0, callback));
  if (process.argv[2] === 'blocking') loop.run();
}
