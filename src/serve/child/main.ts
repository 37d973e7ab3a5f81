// The main module of a mold or a spawned worker. The user's preloads have run by now.
import { runProgram } from './host.js';

// From a callback, so that the program's next ticks and uncaught errors behave as at the top of a script.
process.nextTick(runProgram);
