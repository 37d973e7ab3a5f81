import type { Repair } from '../fork/repair.js';
import { connections } from './connections/index.js';
import { diagnostics } from './diagnostics.js';
import { esbuild } from './esbuild.js';
import { exit } from './exit.js';
import { exitHandlers } from './exit-handlers.js';
import { ipc } from './ipc.js';
import { listeners } from './listeners.js';
import { lockFiles } from './lock-files.js';
import { output } from './output.js';
import { pid } from './pid.js';
import { pino } from './pino.js';
import { randomnessRepairs } from './randomness/index.js';
import { rcuReaders } from './rcu-readers.js';
import { requests } from './requests.js';
import { signals } from './signals.js';
import { stdin } from './stdin.js';
import { subprocesses } from './subprocesses.js';
import { timers } from './timers.js';
import { watchers } from './watchers.js';
import { workers } from './workers.js';

/**
 * In the order in which they run. Connections come last, because cutting one calls the program's listeners, which
 * must find the rest repaired and whose new timers must not be dropped.
 */
export const builtInRepairs: readonly Repair[] = [
  diagnostics,
  requests,
  pid,
  exit,
  ...randomnessRepairs,
  rcuReaders,
  output,
  pino,
  exitHandlers,
  lockFiles,
  timers,
  signals,
  listeners,
  watchers,
  workers,
  stdin,
  ipc,
  subprocesses,
  esbuild,
  connections,
];
