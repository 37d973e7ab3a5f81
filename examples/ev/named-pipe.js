// Prints what writers put into a named pipe, until it is stopped. No thread waits in open() or read().
//   mkfifo /tmp/inbox; node examples/ev/named-pipe.js /tmp/inbox
//   echo hello > /tmp/inbox
import { constants, openSync } from 'node:fs';
import { defaultLoop, READ } from 'forkall/ev';

// Open for writing too, or the pipe would be at its end whenever it has no writer.
const fd = openSync(process.argv[2], constants.O_RDWR | constants.O_NONBLOCK);
const loop = defaultLoop();

loop.io(fd, READ, (watcher) => {
  const buffer = Buffer.allocUnsafe(65536);
  const size = watcher.read(buffer);
  if (size > 0) process.stdout.write(buffer.subarray(0, size));
});
loop.signal('SIGTERM', () => loop.destroy());
console.log('listening');
