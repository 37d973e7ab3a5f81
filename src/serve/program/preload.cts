// Required before the user's --require and --import modules, which may listen too. Node runs it in every Worker as well.
import threads = require('node:worker_threads');

if (threads.isMainThread) require('./life.js').takeOver();
