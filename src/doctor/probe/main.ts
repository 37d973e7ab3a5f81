// The process in which the doctor loads a program: node main.js <doctor's pid> <entry> [arguments].
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import type { CodedError } from '../../errors.js';
import { forkId } from '../../fork/id.js';
import { serveAddon } from '../../native/serve-addon.js';
import { loadEntry } from '../../serve/load-entry.js';
import { inspectFork } from '../inspect.js';
import { CHANNEL_FD, type ProbeMessage } from '../messages.js';
import { startTracking } from '../tracking.js';
import { whenLoaded } from './loading.js';
import { sparePorts } from './ports.js';

const [doctor, entry, ...args] = process.argv.slice(2) as [string, string, ...string[]];
const exit = process.exit.bind(process);
const probe = forkId();
let reported = false;

function send(message: ProbeMessage): void {
  const line = Buffer.from(`\n${JSON.stringify(message)}\n`);
  for (let sent = 0; sent < line.length;) sent += writeSync(CHANNEL_FD, line, sent);
}

/** The first report stands. A child that the program forks inherits these listeners, and has nothing to say. */
function report(make: () => ProbeMessage): void {
  if (reported || forkId() !== probe) return;
  reported = true;
  try {
    send(make());
  } catch (error) {
    const { code = 'ERR_DOCTOR_FAILED', message } = error as Partial<CodedError> & Error;
    send({ type: 'failure', code, message });
  }
}

const failed = (what: string): ProbeMessage => ({
  type: 'failure',
  code: 'ERR_DOCTOR_ENTRY_FAILED',
  message: `The program ${what}`,
});

function examine(): void {
  const isListening = sparePorts((path) => send({ type: 'socket', path }));
  const stopTracking = startTracking();
  const reportFindings = () =>
    report(() => {
      stopTracking();
      return { type: 'findings', findings: inspectFork() };
    });
  process.on('uncaughtExceptionMonitor', (error) => {
    report(() => failed(`threw while loading: ${inspect(error)}`));
  });
  process.on('exit', (code) => {
    if (code === 0) reportFindings();
    else report(() => failed(`exited with status ${code} while loading. Make it start under node first.`));
  });
  whenLoaded(entry, isListening, (outcome) => {
    if (outcome === 'loaded') reportFindings();
    else
      report(() =>
        failed('never finishes loading: a top-level await waits for something that cannot happen.'),
      );
    // An ordinary exit, so that the program removes its lock files and temporary folders.
    exit(0);
  });
  loadEntry(entry, args);
}

if (!serveAddon().dieWithMonitor(Number(doctor))) exit(1);
// From a callback, so that the program's next ticks and uncaught errors behave as at the top of a script.
process.nextTick(examine);
