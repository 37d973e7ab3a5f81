// Says which process has each connection, so that a failed one can be traced to a worker that was killed.
const { chmodSync, rmSync, writeSync } = require('node:fs');
const { createServer } = require('node:http');

function answer(request, response) {
  // Keeps the event loop busy without using a CPU.
  if (request.url === '/block') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
  response.statusCode = globalThis.status ?? 200;
  setTimeout(() => response.end('ok'), Number(request.url.slice(1)) || 0);
}

exports.listen = () => {
  createServer(answer)
    .on('connection', ({ remotePort }) => writeSync(1, `took ${remotePort} ${process.pid} ${Date.now()}\n`))
    .listen(0, '127.0.0.1');
  rmSync('app.sock', { force: true });
  createServer(answer).listen('app.sock', () => chmodSync('app.sock', 0o660));
};
