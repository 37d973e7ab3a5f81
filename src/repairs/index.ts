import { setBuiltInRepairs } from '../fork/repairs.js';
import { connections } from './connections/index.js';
import { nativeConnections } from './connections/native.js';
import { diagnostics } from './diagnostics.js';
import { exit } from './exit.js';
import { exitHandlers } from './exit-handlers.js';
import { ipc } from './ipc.js';
import { listeners } from './listeners.js';
import { output } from './output.js';
import { packageRepairs } from '../packages/index.js';
import { pid } from './pid.js';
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
setBuiltInRepairs([
  diagnostics,
  requests,
  pid,
  exit,
  ...randomnessRepairs,
  rcuReaders,
  output,
  exitHandlers,
  timers,
  signals,
  listeners,
  watchers,
  workers,
  stdin,
  ipc,
  subprocesses,
  ...packageRepairs,
  nativeConnections,
  connections,
]);
