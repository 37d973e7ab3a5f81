// Sets up a loop, forks into the background, and runs each job in a child of its own.
//   node examples/ev/daemon.js /tmp/daemon.pid
//   kill -USR2 $(cat /tmp/daemon.pid)    runs a job
//   kill $(cat /tmp/daemon.pid)          stops it
import { rmSync, writeFileSync } from 'node:fs';
import { fork } from 'forkall';
import { defaultLoop } from 'forkall/ev';

const pidFile = process.argv[2];
const loop = defaultLoop();

// The watchers are made first, so that a mistake is still reported to whoever started the program.
loop.fork((watcher) => {
  watcher.stop();
  writeFileSync(pidFile, `${process.pid}\n`);
  console.log(`daemon ${process.pid} started`);
});

loop.signal('SIGUSR2', async () => {
  if ((await fork()) !== null) return;
  // This is the job's copy of the loop: the daemon's carries on.
  loop.destroy();
  console.log(`job ${process.pid} running`);
});

loop.child(0, ({ exit }) => console.log(`job ${exit.pid} ended with ${exit.signal ?? exit.code}`));

loop.signal('SIGTERM', () => {
  rmSync(pidFile);
  loop.destroy();
  console.log('daemon stopped');
});

if ((await fork()) !== null) process.exit();
