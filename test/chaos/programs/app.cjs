// Says which process has each connection, so that a failed one can be traced to a worker that was killed.
const { chmodSync, rmSync, writeSync } = require('node:fs');
const { createServer } = require('node:http');

function answer(request, response) {
  setTimeout(() => response.end('ok'), Number(request.url.slice(1)));
}

exports.listen = () => {
  createServer(answer)
    .on('connection', ({ remotePort }) => writeSync(1, `took ${remotePort} ${process.pid} ${Date.now()}\n`))
    .listen(0, '127.0.0.1');
  rmSync('app.sock', { force: true });
  createServer(answer).listen('app.sock', () => chmodSync('app.sock', 0o660));
};
