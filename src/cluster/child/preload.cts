// Required in a family's first worker before the program's own preloads. Node runs it in every Worker thread as well.
const threads = require('node:worker_threads') as typeof import('node:worker_threads');

if (threads.isMainThread) require('./host.js').beginFirstRun(Object.keys(require.cache));
