// Answers /check?case=<name>&token=<token> with what that case's probe claims.
// A probe may have `ready`, a promise that listening waits for, and `listening`, which is then given the server.
const { fstatSync } = require('node:fs');
const { createServer } = require('node:http');

module.exports = async (probes) => {
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    if (request.url === '/warm') return response.setHeader('connection', 'close').end('warm');
    const query = new URL(request.url, 'http://localhost').searchParams;
    // The test finds the worker by its socket. To read the pid here would be a private act in every program.
    const { fd } = request.socket._handle;
    const socket = { fd, inode: fstatSync(fd).ino };
    try {
      response.end(JSON.stringify({ ...(await probes[query.get('case')](query.get('token'))), socket }));
    } catch (error) {
      response.writeHead(500).end(String(error?.stack ?? error));
    }
  });
  for (const { ready } of Object.values(probes)) if (ready) await ready;
  server.listen(Number(process.env.PORT), '127.0.0.1', () => {
    for (const probe of Object.values(probes)) probe.listening?.(server);
  });
};
