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
import { CHANNEL_FD, type DoctorLaunch, type ProbeMessage, type Report } from './messages.js';
import { adoptOrphans } from './orphans.js';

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

/** For the program's exit handlers. */
const EXIT_LIMIT = 3000;

/** Loads a program in a process of its own and inspects it there. Then it ends every process that the program started. */
export async function examine(examination: Examination): Promise<Report> {
  const { entry, args, share, nodeFlags, env, timeout, signal } = examination;
  findEntry(entry);
  checkSupported();
  const endOrphans = adoptOrphans();
  const { preload, main } = bootstrapFiles();
  const own = preloadFirst(preload, env.NODE_OPTIONS);
  const launch: DoctorLaunch = {
    supervisor: 'doctor',
    ...own.launch,
    doctorPid: process.pid,
    entry,
    args,
    share,
  };
  const probe = spawn(process.execPath, [...own.flags, ...process.execArgv, ...nodeFlags, main], {
    stdio: ['ignore', 2, 2, 'pipe'],
    detached: true,
    env: { ...env, ...own.variables, [LAUNCH_VARIABLE]: JSON.stringify(launch) },
  });
  leaveToLibuv(probe);
  await once(probe, 'spawn');

  let result: Report | Error | undefined;
  let timer = setTimeout(() => stop(timedOut(timeout)), timeout);
  const stop = (reason?: Error) => {
    result ??= reason;
    probe.kill('SIGKILL');
  };
  signal.addEventListener('abort', () => stop(signal.reason as Error));

  const sockets: string[] = [];
  const lines = createInterface({ input: probe.stdio[CHANNEL_FD] as Readable });
  const closed = once(lines, 'close');
  lines.on('line', (line) => {
    const message = parse(line);
    if (message === undefined) return;
    if (message.type === 'socket') return void sockets.push(message.path);
    result ??= message.type === 'report' ? message.report : codedError(message.code, message.message);
    clearTimeout(timer);
    timer = setTimeout(stop, EXIT_LIMIT);
  });

  await once(probe, 'exit');
  await endOrphans();
  await closed;
  clearTimeout(timer);
  for (const path of sockets) rmSync(path, { force: true });
  if (result === undefined || result instanceof Error) throw result ?? died(probe);
  return result;
}

/** Undefined for what the program itself wrote to the descriptor, as to a supervisor's readiness pipe. */
function parse(line: string): ProbeMessage | undefined {
  const message = orElse(() => JSON.parse(line) as ProbeMessage | undefined);
  return ['report', 'failure', 'socket'].includes(message?.type ?? '') ? message : undefined;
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
