// Voids one of the assumptions that V8 optimises by, to show that the trace of those works.
require('node:http')
  .createServer((request, response) => {
    Object.defineProperty([], 'constructor', { value: Array });
    response.end(JSON.stringify({ pid: process.pid }));
  })
  .listen(0, '127.0.0.1');
