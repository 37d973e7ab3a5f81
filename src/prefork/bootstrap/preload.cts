// Required before the user's --require and --import modules, so that they are watched too. Node runs it in every Worker.
const threads = require('node:worker_threads') as typeof import('node:worker_threads');

const [earlier] = Object.keys(require.cache).filter((file) => file !== __filename);

/**
 * Node 20's loader keeps fs.readFileSync as it is at the first import, which is ours. Yarn's runtime comes later, and has
 * to patch it for the loader to read from its zip files.
 */
function requireStart(): typeof import('./start.js') {
  const fs = require('node:fs') as { readFileSync(...args: unknown[]): unknown };
  const { readFileSync } = fs;
  if (process.env.NODE_OPTIONS?.includes('.pnp.cjs'))
    fs.readFileSync = (...args) => (isLoading ? readFileSync : fs.readFileSync)(...args);
  let isLoading = true;
  const start = require('./start.js') as typeof import('./start.js');
  [fs.readFileSync, isLoading] = [readFileSync, false];
  return start;
}

if (threads.isMainThread) requireStart().takeOver(earlier);
