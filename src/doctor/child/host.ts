// Loads a program as the first process of `serve` does, and reports in place of serving.
import { resolve } from 'node:path';
import { inspect } from 'node:util';
import type { CodedError } from '../../errors.js';
import { entryEvaluated, loadEntry } from '../../loading/entry.js';
import { untilLoaded, type Timeouts } from '../../loading/loaded.js';
import { trackPendingWork, type PendingWork } from '../../loading/pending-work.js';
import { serveAddon } from '../../native/serve-addon.js';
import { readLaunch } from '../../prefork/bootstrap/start.js';
import { role } from '../../prefork/role.js';
import type { DoctorLaunch } from '../messages.js';
import { redirectPorts } from './ports.js';
import { watchFirstRun } from './report.js';
import { send } from './send.js';

/** The doctor has a timeout of its own for an entry that never ends. */
const WITHOUT_SERVER: Timeouts = { evaluating: Infinity, busy: 9000, idle: 1000 };

const launch = readLaunch<DoctorLaunch>();
const { doctorPid, entry, args } = launch;
const exit = process.exit.bind(process);
let isListening: () => boolean;
let work: PendingWork;
let reportLoaded: () => void;
let reported = false;

/** Runs before any of the user's code. */
export function takeOver(): void {
  process.argv.splice(1, Infinity, resolve(entry), ...args);
  followDoctor();
  isListening = redirectPorts((path) => send({ type: 'socket', path }));
  work = trackPendingWork();
  process.on('uncaughtExceptionMonitor', (error) => fail(`threw while loading: ${inspect(error)}`));
  process.on('exit', (code) => {
    if (code === 0) reportLoaded();
    else fail(`exited with status ${code} while loading. Make it start under node first.`);
  });
  const finish = watchFirstRun(launch, followDoctor);
  reportLoaded = () => report(finish);
}

export function runProgram(): void {
  let evaluated = false;
  setImmediate(() => void entryEvaluated(entry).then(() => (evaluated = true)));
  process.once('beforeExit', () => {
    if (!evaluated) fail('never finishes loading: a top-level await waits for something that cannot happen.');
    end();
  });
  void untilLoaded({ entry, work, isListening, withoutServer: WITHOUT_SERVER }).then(end);
  loadEntry(entry, args);
}

/** An ordinary exit, so that the program removes its lock files and temporary folders. */
function end(): void {
  reportLoaded();
  exit(0);
}

function followDoctor(): void {
  if (!serveAddon().dieWithMonitor(doctorPid)) process.kill(0, 'SIGKILL');
}

/** The first report stands. A child that the program forks inherits these listeners, and has nothing to say. */
function report(sendReport: () => void): void {
  if (reported || role().name === 'detached') return;
  reported = true;
  try {
    sendReport();
  } catch (error) {
    const { code = 'ERR_DOCTOR_FAILED', message } = error as Partial<CodedError> & Error;
    send({ type: 'failure', code, message });
  }
}

function fail(what: string): void {
  report(() => send({ type: 'failure', code: 'ERR_DOCTOR_ENTRY_FAILED', message: `The program ${what}` }));
}
