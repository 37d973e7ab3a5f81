import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { codedError, orElse } from '../errors.js';
import { leaveToLibuv } from '../ipc/reaper.js';
import { findEntry } from '../loading/entry.js';
import { checkSupported } from '../native/load.js';
import { bootstrapFiles, LAUNCH_VARIABLE, preloadFirst } from '../prefork/bootstrap/launch.js';
import { CHANNEL_FD, type DoctorLaunch, type ProbeMessage, type Report, type RunPlan } from './messages.js';
import { adoptOrphans } from './orphans.js';
import type { Values } from './two-runs/capture.js';

export interface Examination {
  readonly entry: string;
  readonly args: readonly string[];
  readonly share: DoctorLaunch['share'];
  /** Node's own, such as --import. */
  readonly nodeFlags: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** For loading, in milliseconds. */
  readonly timeout: number;
  readonly signal: AbortSignal;
}

export interface Run {
  readonly report: Report;
  /** Undefined if none were asked for or needed, and an error if their capture failed. */
  readonly values: Values | Error | undefined;
}

interface RunOptions extends RunPlan {
  /** Drops the program's output. */
  readonly isQuiet?: boolean;
  onCapture?(): void;
}

/** Memory that was never written differs between runs, and means nothing. */
const CAPTURE_FLAGS = ['--zero-fill-buffers'];

/** For one capture, unless the time for loading is longer. */
const CAPTURE_LIMIT = 180_000;

/** For the program's exit handlers. */
const EXIT_LIMIT = 3000;

/** Loads a program in a process of its own and inspects it there. Then it ends every process that the program started. */
export async function examine(examination: Examination, options: RunOptions): Promise<Run> {
  const { entry, args, share, nodeFlags, env, timeout, signal } = examination;
  const { isQuiet, onCapture, ...plan } = options;
  signal.throwIfAborted();
  findEntry(entry);
  checkSupported();
  const endOrphans = adoptOrphans();
  const { preload, main } = bootstrapFiles();
  const own = preloadFirst(preload, env.NODE_OPTIONS);
  const flags = [...own.flags, ...(plan.captures ? CAPTURE_FLAGS : [])];
  const launch: DoctorLaunch = {
    supervisor: 'doctor',
    ...own.launch,
    ...plan,
    ownFlags: flags.length,
    doctorPid: process.pid,
    entry,
    args,
    share,
  };
  const output = isQuiet ? 'ignore' : 2;
  const probe = spawn(process.execPath, [...flags, ...process.execArgv, ...nodeFlags, main], {
    stdio: ['ignore', output, output, 'pipe'],
    detached: true,
    env: { ...env, ...own.variables, [LAUNCH_VARIABLE]: JSON.stringify(launch) },
  });
  leaveToLibuv(probe);
  await once(probe, 'spawn');

  let result: Report | Error | undefined;
  let values: Run['values'];
  let timer = setTimeout(() => stop(timedOut(timeout)), timeout);
  const stop = (reason?: Error) => {
    result ??= reason;
    probe.kill('SIGKILL');
  };
  const allow = (milliseconds: number) => {
    clearTimeout(timer);
    timer = setTimeout(() => stop(timedOut(milliseconds)), milliseconds);
  };
  const onAbort = () => stop(signal.reason as Error);
  signal.addEventListener('abort', onAbort);

  const sockets: string[] = [];
  const lines = createInterface({ input: probe.stdio[CHANNEL_FD] as Readable });
  const closed = once(lines, 'close');
  lines.on('line', (line) => {
    const message = parse(line);
    if (message === undefined) return;
    if (message.type === 'socket') return void sockets.push(message.path);
    if (message.type === 'capturing') {
      values = new Error('The process ended while its heap was read, perhaps for want of memory or time.');
      onCapture?.();
      return allow(Math.max(timeout, CAPTURE_LIMIT));
    }
    if (message.type === 'values')
      values = message.values ?? new Error(`The heap could not be read: ${message.error}`);
    else result ??= message.type === 'report' ? message.report : codedError(message.code, message.message);
    allow(result === undefined ? timeout : EXIT_LIMIT);
  });

  await once(probe, 'exit');
  await endOrphans();
  await closed;
  clearTimeout(timer);
  signal.removeEventListener('abort', onAbort);
  for (const path of sockets) rmSync(path, { force: true });
  signal.throwIfAborted();
  if (result === undefined || result instanceof Error) throw result ?? died(probe);
  return { report: result, values };
}

/** Throws if the run has none. */
export function valuesOf({ values = new Error('The runs did not do the same acts.') }: Run): Values {
  if (values instanceof Error) throw values;
  return values;
}

/** Undefined for what the program itself wrote to the descriptor, as to a supervisor's readiness pipe. */
function parse(line: string): ProbeMessage | undefined {
  const message = orElse(() => JSON.parse(line) as ProbeMessage | undefined);
  return ['report', 'failure', 'socket', 'capturing', 'values'].includes(message?.type ?? '')
    ? message
    : undefined;
}

const timedOut = (timeout: number) =>
  codedError(
    'ERR_DOCTOR_TIMEOUT',
    `The program was still loading after ${timeout} ms. Find what it hangs on, or raise --timeout.`,
  );

const died = ({ signalCode, exitCode }: ChildProcess) =>
  codedError(
    'ERR_DOCTOR_ENTRY_FAILED',
    `The program ended with ${signalCode ?? `status ${exitCode}`} while loading. Make it start under node first.`,
  );
