// Usage: first-fork.js SEED [BUNDLE]. Shapes the heaps as the seed says, and forks once. The first fork is the one that finds
// its way through Node's and V8's memory, and what lies next to each object there differs from program to program.
// Parent and child each print a random number.
const { createContext, runInContext } = process.getBuiltinModule('node:vm');
const { writeSync } = process.getBuiltinModule('node:fs');

const MODULES =
  `assert/strict child_process crypto dns dns/promises net zlib timers/promises os tty dgram readline
  perf_hooks v8 worker_threads async_hooks http tls`.split(/\s+/);

let state = Math.imul(Number(process.argv[2]) + 1, 0x9e3779b1);
function below(limit) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}

const kept = [];
const builtin = (name) => process.getBuiltinModule(`node:${name}`);
const anyModule = () => MODULES[below(MODULES.length)];

/** Blocks from malloc, of which some are freed at once: what comes next fills the holes, over stale bytes. */
function punchHoles() {
  const blocks = Array.from(
    { length: below(40) },
    () => new ArrayBuffer(8 * (1 + below(below(2) ? 24 : 120))),
  );
  for (const block of blocks) {
    new Uint8Array(block).fill(below(3));
    if (below(2)) kept.push(block);
    else new MessageChannel().port1.postMessage(null, [block]);
  }
}

/** Not by a flag at the start, with which Node could not use the code cache of its own modules. */
function collectGarbage() {
  builtin('v8').setFlagsFromString('--expose-gc');
  runInContext('gc()', createContext());
}

const steps = [
  () => import(`node:${anyModule()}`),
  () => import(`node:${anyModule()}`),
  () => builtin(anyModule()),
  () => kept.push(new (builtin('dns').Resolver)()),
  () => void new (builtin('dns').Resolver)().setServers(['127.0.0.1', '127.0.0.2']),
  () => kept.push(new MessageChannel()),
  () => kept.push(runInContext(below(2) ? 'Math.random(), this' : 'this', createContext())),
  () => kept.push(Array.from({ length: below(2) ? below(500) : below(20_000) }, (_, index) => ({ index }))),
  () => Math.random(),
  () => below(3) || collectGarbage(),
  punchHoles,
  punchHoles,
];

async function shape() {
  for (let left = below(7); left > 0; left--) await steps[below(steps.length)]();
}

// The resolvers' channels are looked for only where there is a resolver.
if (below(4)) builtin('dns');
await shape();
const { fork } = await import(process.argv[3] ?? 'forkall');
await shape();
const child = await fork();
writeSync(1, `${Math.random()}\n`);
const exit = await child?.exited;
if (exit && exit.code !== 0) writeSync(2, `The child ended with ${exit.signal ?? exit.code}.\n`);
process.exit(0);
