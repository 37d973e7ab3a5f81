// The main module under serve and doctor. The user's preloads have run by now.
import { runProgram } from './start.js';

// From a callback, so that the program's next ticks and uncaught errors behave as at the top of a script.
process.nextTick(runProgram);
