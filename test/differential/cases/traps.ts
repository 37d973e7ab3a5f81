// Programs that a careless stop, or careless preloading, would break.
import type { CheckName } from '../harness/checks.ts';
import type { Case } from '../harness/program.ts';

type Line = [name: string, checks: CheckName[], promise: string, more?: Partial<Case>];

export interface Trap extends Case {
  promise: string;
}

/** For those that depend on how modules are loaded. */
const unbundled: Partial<Case> = { notAs: ['bundle', 'module-bundle', 'bundled-request'] };

const late: Partial<Case> = { lateBy: 6000 };

const lines: Line[] = [
  ['migration', ['once'], 'the first run finishes its set-up before another begins'],
  ['self-request', ['echo'], 'a request to itself while loading is answered'],
  ['own-module', ['pid', 'once'], 'what follows the stop runs once in each worker'],
  ['exit-handler', ['echo'], "a worker's exit leaves the files of the others"],
  ['second-run-draws', ['unique'], 'a library may do a private act only on its second run', unbundled],
  ['throws-when-early', ['echo'], 'a library may throw when it is preloaded'],
  ['swallowed-error', ['pid'], 'the stop throws nothing into the program'],
  ['work-in-flight', ['echo', 'once', 'pid'], 'work in flight at the stop ends in every worker'],
  ['open-file', ['echo', 'pid'], 'each worker has its own place in an open file'],
  ['stale-delay', ['moment', 'pid'], 'a delay from before the stop is worked out again'],
  ['read-then-watch', ['current', 'pid'], 'a file that was read before its watch is read again'],
  ['dotenv', ['echo', 'pid'], 'a library waits for the variables that it reads'],
  ['variable-from-number', ['instance'], 'such a variable may differ between workers'],
  ['polyfill', ['echo', 'pid'], 'a library waits for a polyfill'],
  ['patched-built-in', ['echo', 'pid'], "a library waits for a patch of Node's modules"],
  ['require-hook', ['echo'], 'a library waits for a tracer', unbundled],
  ['instrumentation', ['echo', 'pid'], "a library waits for OpenTelemetry's patch of another", unbundled],
  ['half-loaded', ['echo', 'pid'], 'a library waits for a half-loaded module that it imports'],
  ['configured-by-program', ['echo', 'pid'], 'a library waits for what the program configures'],
  ['configured-by-library', ['pid'], 'a library waits for what another configures'],
  ['order-of-plugins', ['echo'], 'plugins register in the order of loading'],
  ['loaded-by-one', ['leader'], 'a library that one worker loads starts in no other'],
  ['loaded-while-serving', ['unique'], 'a route that is loaded by a request may do a private act'],
  ['bundled-pool', ['unique'], 'a pool that requests have filled is not handed on'],
  ['write-behind', ['once'], 'a buffer that requests have filled is not handed on'],
  ['kept-parent', ['echo'], "a worker's parent stays the same"],
  ['abort-signal', ['echo'], "an AbortSignal's time starts over in a late worker", late],
  ['socket-timeout', ['echo'], "a socket's time-out starts over in a late worker", late],
  ['raced-timer', ['echo'], "a timer's promise starts over in a late worker", late],
  ['start-deadline', ['echo'], 'a late worker has its own deadline for starting', late],
  ['global-settings', ['echo', 'pid'], 'a library waits for a global object to be filled'],
  ['global-agent', ['echo', 'pid'], "a library waits for an object of Node's to be replaced"],
  ['time-zone', ['echo', 'pid'], 'a library waits for the time zone'],
  ['listener-order', ['echo', 'pid'], 'listeners are added in the order of loading'],
  ['module-dotenv.mjs', ['echo', 'pid'], 'an ES module waits for the variables that it reads'],
  ['module-polyfill.mjs', ['echo', 'pid'], 'an ES module waits for a polyfill'],
  ['module-cycle.mjs', ['echo', 'pid'], 'an ES module waits for a half-loaded one'],
  ['module-await.mjs', ['unique'], 'a module waits for the top-level await before it'],
  ['module-hooks.mjs', ['echo', 'pid'], "an ES module waits for a tracer's loader"],
  ['module-pid.mjs', ['pid'], 'to import the pid is to read it'],
  ['nothing-left-behind', ['echo', 'pid'], 'a serving worker is no longer watched'],
];

export const traps: Trap[] = lines.map(([title, checks, promise, more]) => {
  const [name, extension = 'cjs'] = title.split('.') as [string, string?];
  return { name, file: `traps/${name}.${extension}`, checks, promise, needs: ['desk'], ...more };
});
