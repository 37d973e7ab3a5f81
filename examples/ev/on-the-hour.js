// Runs a job at every full hour (UTC). Unlike setInterval it does not drift, and follows when the clock is set.
//   node examples/ev/on-the-hour.js [another interval, in milliseconds]
import { defaultLoop } from 'forkall/ev';

const interval = Number(process.argv[2] ?? 3_600_000);
const loop = defaultLoop();
const show = (time) => new Date(time).toISOString();

const job = loop.periodic({ interval }, () => {
  console.log(`ran at ${show(loop.now)}, next at ${show(job.at)}`);
});
loop.signal('SIGTERM', () => loop.destroy());
console.log(`first at ${show(job.at)}`);
