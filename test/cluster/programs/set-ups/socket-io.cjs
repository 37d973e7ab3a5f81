// Sticky sessions and the cluster adapter.
const cluster = require('node:cluster');
const { createServer } = require('node:http');
const { createAdapter, setupPrimary } = require('@socket.io/cluster-adapter');
const { setupMaster, setupWorker } = require('@socket.io/sticky');
const { Server } = require('socket.io');

if (cluster.isPrimary) {
  const front = createServer();
  setupMaster(front, { loadBalancingMethod: 'round-robin' });
  setupPrimary();
  cluster.setupPrimary({ serialization: 'advanced' });
  front.listen(0, '127.0.0.1', () => console.log(`port ${front.address().port}`));
  for (let count = 0; count < 3; count++) cluster.fork();
  cluster.on('exit', () => cluster.fork());
} else {
  const io = new Server(createServer());
  io.adapter(createAdapter());
  setupWorker(io);
  io.on('connection', (socket) => {
    socket.on('who', (answer) => answer(process.pid));
    socket.on('shout', (bytes) => io.emit('shouted', bytes));
  });
  console.log(`worker ${process.pid}`);
}
