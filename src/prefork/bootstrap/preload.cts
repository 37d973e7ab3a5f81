// Required before the user's --require and --import modules, so that they are watched too. Node runs it in every Worker.
const threads = require('node:worker_threads') as typeof import('node:worker_threads');

const [earlier] = Object.keys(require.cache).filter((file) => file !== __filename);

if (threads.isMainThread) (require('./start.js') as typeof import('./start.js')).takeOver(earlier);
