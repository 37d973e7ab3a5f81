// Preloaded into a worker. It switches the counting of responses on and off at random, and notes the CPU time of each
// slice of requests. Two processes of one program differ by more than the 1% that is to be told, and one does not.
import { channel, subscribe } from 'node:diagnostics_channel';
import { writeFileSync } from 'node:fs';

const SLICE = 32;
const SIDES = ['counted', 'uncounted', 'control'];

const finished = channel('http.server.response.finish');
const [count] = finished._subscribers;
const slices = [];
let requests = 0;
let side, start;

subscribe('http.server.request.start', () => {
  if (requests++ % SLICE !== 0) return;
  if (start !== undefined) {
    const { user, system } = process.cpuUsage(start);
    slices.push({ side, microseconds: (user + system) / SLICE });
  }
  side = SIDES[Math.floor(Math.random() * SIDES.length)];
  finished.unsubscribe(count);
  if (side === 'counted') finished.subscribe(count);
  start = process.cpuUsage();
});

process.on('exit', () => slices.length > 0 && writeFileSync(process.env.SLICES, JSON.stringify(slices)));
