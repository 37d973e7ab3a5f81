// Usage: soak.js FORKS. Forks that often while compiling, collecting garbage, doing I/O, taking signals and
// running Workers. Exits with an error at the first hang, crash, zombie or leak.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { fork, forkSync } from 'forkall';
import { childPids, CLEAN_EXIT, openDescriptors, threadIds } from '../../helpers/forking.js';
import { compile, connectToEcho, litter, startSpell, startTraffic } from './load.js';

const FORKS = Number(process.argv[2]);
const AT_ONCE = 3;
const HANG = 60_000;
/** A Worker and a connection double the cost of a fork, so they come in spells. Forks go on as they start and end. */
const [CYCLE, SPELL] = [250, 25];
const MB = 2 ** 20;

let spell;
let changing;
let forksInSpells = 0;

async function followSpells(round) {
  if (round % CYCLE === 0 && (spell ?? changing) === undefined) {
    changing = startSpell(await connectToEcho()).then(
      (started) => ([spell, changing] = [{ ...started, forks: 0 }]),
    );
  }
  if (spell === undefined) return;
  if (spell.forks++ === SPELL) return endSpell();
  forksInSpells++;
  spell.ping();
  if (round % 4 === 0) void spell.ask(round);
}

function endSpell() {
  changing = spell?.stop().then(() => (changing = undefined));
  spell = undefined;
}

const usesLoop = (round) => round % 5 === 0;

/** Each child ends by joining all of its threads, so one that was copied badly shows as a hang. */
async function liveAsChild(round) {
  if (usesLoop(round)) await stat('/');
  if (round % 23 === 0) compile(-round);
  if (round % 19 === 0) litter(round);
  if (usesLoop(round)) await spell?.ask(-1 - round);
  if (round % 149 === 0) globalThis.gc();
  if (round % 101 === 0) assert.equal(spawnSync('true').status, 0);
  if (round % 105 === 0) assert.equal((await ((await fork()) ?? process.exit(0)).exited).code, 0);
  process.exit(0);
}

function forkOnce(round) {
  const options = { timeout: HANG, timers: usesLoop(round) ? 'drop' : 'keep' };
  try {
    return round % 2 === 0 ? forkSync(options) : fork(options);
  } catch (error) {
    if (!error.message.includes('event loop')) throw error;
    return fork(options);
  }
}

async function watch(child, round) {
  const timer = setTimeout(() => {
    console.error(`Fork ${round} hangs. It is left for a debugger as process ${child.pid}.`);
    process.exit(1);
  }, HANG);
  assert.deepEqual(await child.exited, CLEAN_EXIT, `fork ${round}`);
  clearTimeout(timer);
}

function takeStock() {
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  // Those that the kernel placed. V8's heap pages, which lie far lower, come and go with the garbage.
  const mappings = readFileSync('/proc/self/maps', 'latin1').match(/^7[0-9a-f]{11}-/gm).length;
  return { descriptors: openDescriptors(), threads: threadIds().length, mappings, heapUsed, rss };
}

await (await startSpell(await connectToEcho())).stop();
const stopTraffic = await startTraffic();
const before = takeStock();
const running = new Set();

for (let round = 0; round < FORKS; round++) {
  if (round % 10 === 1) compile(round);
  litter(round);
  if (round % 250 === 50) void globalThis.gc({ type: 'major', execution: 'async' });
  await followSpells(round);
  const child = (await forkOnce(round)) ?? (await liveAsChild(round));
  const done = watch(child, round).then(() => running.delete(done));
  running.add(done);
  if (running.size >= AT_ONCE) await Promise.race(running);
  if ((round + 1) % 1000 === 0) {
    console.log(
      `Node ${process.version}: ${round + 1} forks, ${Math.round(process.memoryUsage.rss() / MB)} MB`,
    );
  }
}
await Promise.all([...running, changing]);
endSpell();
await changing;
const { signals, poolJobs } = await stopTraffic();
assert.deepEqual([childPids(), signals > 0], [[], true]);

const after = takeStock();
const slack = { descriptors: 0, threads: 0, mappings: 100, heapUsed: 8 * MB, rss: 64 * MB };
for (const [what, most] of Object.entries(slack)) {
  assert.ok(after[what] - before[what] <= most, `${what} grew from ${before[what]} to ${after[what]}.`);
}
console.log(
  `${FORKS} forks on Node ${process.version}: no hang, crash, zombie or leak ` +
    `(${forksInSpells} with a Worker and a connection, amid ${signals} signals and ${poolJobs} jobs of the thread pool)`,
);
process.exit(0);
