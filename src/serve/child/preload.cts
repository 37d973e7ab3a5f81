// Required before the user's --require and --import modules, which may listen too. Node runs it in every Worker as well.
const threads = require('node:worker_threads') as typeof import('node:worker_threads');

if (threads.isMainThread) require('./host.js').takeOver();
