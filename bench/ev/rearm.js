// Prints the nanoseconds that it takes to move a random one of so many timers to a random new deadline: one of
// the same 1,000 (`hot`), and one of them all (`any`), which adds the cache misses of reaching it.
import { Loop } from 'forkall/ev';

const MOVES = 500_000;
const count = Number(process.argv[2]);
const loop = new Loop();
const randomDelay = () => 1e6 + Math.floor(1e6 * Math.random());
const timers = Array.from({ length: count }, () => loop.timer(randomDelay(), 0, () => {}));

const hot = timers.filter((_, index) => index % (count / 1000) === 0);

function measure(choices) {
  const began = process.cpuUsage();
  for (let move = 0; move < MOVES; move++)
    choices[Math.floor(choices.length * Math.random())].again(randomDelay());
  const { user, system } = process.cpuUsage(began);
  return ((user + system) * 1000) / MOVES;
}

// In a callback, where the loop's time stands still.
loop.idle(() => {
  measure(hot);
  console.log(JSON.stringify({ hot: measure(hot), any: measure(timers) }));
  loop.break();
});
loop.run();
