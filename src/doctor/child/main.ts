// The main module of the process in which the doctor loads a program. The user's preloads have run by now.
import { runProgram } from './host.js';

// From a callback, so that the program's next ticks and uncaught errors behave as at the top of a script.
process.nextTick(runProgram);
